namespace Sojourn.Estimation;

/// <summary>How hard the censoring weights have to work.</summary>
/// <param name="AtRiskAtTau">The number of patients still followed, and not absorbed, at τ.</param>
/// <param name="LargestWeight">The largest exp Λ(T̃): the most patients that one patient stands for.</param>
/// <param name="EffectiveSampleSize">Kish's (Σw)²/Σw² of the final weights of the patients who are not censored.</param>
/// <param name="SuggestedTau">If the weights are extreme, a horizon up to which they are not.</param>
public sealed record CensoringDiagnostics(int AtRiskAtTau, double LargestWeight, double EffectiveSampleSize, double? SuggestedTau)
{
    /// <summary>Above this weight, fewer than one in ten such patients is still followed.</summary>
    internal const double ExtremeWeight = 10;

    /// <summary>Describes a fit's weights.</summary>
    public static CensoringDiagnostics Of(CensoringFit censoring)
    {
        var followUp = censoring.Cohort.FollowUp;
        double largest = 1, sum = 0, squares = 0, firstExtreme = double.PositiveInfinity;
        for (var i = 0; i < followUp.Count; i++)
        {
            var stratum = censoring.StratumOf(i);
            var weight = Math.Exp(stratum.FinalExponent(i));
            largest = Math.Max(largest, weight);
            if (followUp.Endings[i] != Ending.Censored)
                (sum, squares) = (sum + weight, squares + weight * weight);
            if (weight <= ExtremeWeight)
                continue;
            var piece = Array.BinarySearch(stratum.Hazard.Levels, Math.Log(ExtremeWeight) / stratum.Risk(i));
            firstExtreme = Math.Min(firstExtreme, stratum.Hazard.Grid.Edges[piece < 0 ? ~piece : piece]);
        }

        return new(followUp.Endings.Count(Ending.Complete), largest, sum == 0 ? 0 : sum * sum / squares, firstExtreme is > 0 and < double.PositiveInfinity ? RoundDown(firstExtreme) : null);
    }

    private static double RoundDown(double time)
    {
        var unit = Math.Pow(10, Math.Floor(Math.Log10(time)) - 2);
        return NumberText.TryParse(NumberText.Short(Math.Floor(time / unit) * unit), out var rounded) ? rounded : time;
    }
}
