using Sojourn.Text;

namespace Sojourn.Estimation;

/// <summary>How hard the censoring weights have to work.</summary>
/// <param name="AtRiskAtTau">The number of patients still followed, and not absorbed, at τ.</param>
/// <param name="LargestWeight">The largest censoring weight: the most patients that one patient stands for.</param>
/// <param name="EffectiveSampleSize">
/// Kish's (Σw)²/Σw² of the final weights of the patients who are not censored.
/// </param>
/// <param name="SuggestedTau">If the weights are extreme, a horizon up to which they are not.</param>
public sealed record CensoringDiagnostics(
    int AtRiskAtTau,
    double LargestWeight,
    double EffectiveSampleSize,
    double? SuggestedTau
)
{
    /// <summary>Above this weight, fewer than one in ten such patients is still followed.</summary>
    internal const double ExtremeWeight = 10;

    /// <summary>Describes a fit's weights.</summary>
    public static CensoringDiagnostics Of(CensoringFit censoring)
    {
        var followUp = censoring.Cohort.FollowUp;
        var weights = censoring.StayWeights;
        var complete = Enumerable.Range(0, followUp.Count).Where(i => followUp.Endings[i] != Ending.Censored);
        double[] finalWeights = [.. complete.Select(i => Math.Exp(weights.FinalLogWeights[i]))];
        var sum = finalWeights.Sum();
        var effectiveSize = sum == 0 ? 0 : sum * sum / finalWeights.Sum(weight => weight * weight);

        return new(
            followUp.Endings.Count(Ending.Complete),
            Math.Exp(weights.Heaviest().LogWeight),
            effectiveSize,
            Horizon(weights.FirstTimeAbove(Math.Log(ExtremeWeight)))
        );
    }

    /// <summary>A time rounded down to three digits, to suggest as τ; null if it is 0 or infinite.</summary>
    internal static double? Horizon(double time)
    {
        if (time is not (> 0 and < double.PositiveInfinity))
            return null;
        var unit = Math.Pow(10, Math.Floor(Math.Log10(time)) - 2);
        return NumberText.TryParse(NumberText.Brief(Math.Floor(time / unit) * unit), out var rounded) ? rounded : time;
    }
}
