using MathNet.Numerics;
using Sojourn.Estimation;

namespace Sojourn.Studies;

/// <summary>
/// The true course of a disease in one arm, in days. Every wait starts afresh when a state is entered. With the
/// defaults it is an illness–death model with constant hazards.
/// </summary>
public sealed record VisitCourse
{
    public const int Stable = 0;
    public const int Response = 1;
    public const int Progressed = 2;
    public const int Dead = 3;

    public static IReadOnlyList<State> States { get; } =
    [new("stable", false), new("response", false), new("progressed", false), new("dead", true)];

    /// <summary>The mean wait for progression. From a response it is twice as long.</summary>
    public double ToProgression { get; init; } = 240;

    /// <summary>The Weibull shape of that wait.</summary>
    public double ProgressionShape { get; init; } = 1;

    /// <summary>If positive, that wait is log-normal instead, with this deviation of its logarithm.</summary>
    public double LogNormalDeviation { get; init; }

    public double ToDeath { get; init; } = 1200;

    public double ToDeathAfterProgression { get; init; } = 360;

    /// <summary>Unless this is 1, the hazard of death depends on the time since progression.</summary>
    public double DeathShapeAfterProgression { get; init; } = 1;

    public double ToResponse { get; init; } = double.PositiveInfinity;

    /// <summary>The mean wait for a return from response to stable disease.</summary>
    public double ToRelapse { get; init; } = double.PositiveInfinity;

    /// <summary>The deviation of an unrecorded normal term in the logarithm of all a patient's waits.</summary>
    public double Frailty { get; init; }

    /// <summary>The wait for progression is multiplied by exp(this · x), for the standard normal covariate x.</summary>
    public double CovariateEffect { get; init; }

    /// <summary>A path from enrolment to death.</summary>
    internal List<StateEntry> Draw(double x, SeededRandom random)
    {
        var pace = Math.Exp(Frailty * random.NextNormal());
        List<StateEntry> path = [new(0, Stable)];
        while (path[^1].State != Dead)
        {
            var (wait, next) = NextChange(path[^1].State, x, random);
            path.Add(new(path[^1].Time + pace * wait, next));
        }

        return path;
    }

    private static double Weibull(double mean, double shape, SeededRandom random)
    {
        var exponential = random.NextExponential(rate: 1);
        if (shape == 1)
            return mean * exponential;
        return mean / SpecialFunctions.Gamma(1 + 1 / shape) * Math.Pow(exponential, 1 / shape);
    }

    private (double Wait, int State) NextChange(int state, double x, SeededRandom random)
    {
        if (state == Progressed)
            return (Weibull(ToDeathAfterProgression, DeathShapeAfterProgression, random), Dead);

        var responds = state == Response;
        var mean = ToProgression * (responds ? 2 : 1) * Math.Exp(CovariateEffect * x);
        var progression = ProgressionWait(mean, random);
        var death = Weibull(ToDeath, shape: 1, random);
        var other = Weibull(responds ? ToRelapse : ToResponse, shape: 1, random);
        if (other < Math.Min(progression, death))
            return (other, responds ? Stable : Response);
        return progression < death ? (progression, Progressed) : (death, Dead);
    }

    private double ProgressionWait(double mean, SeededRandom random)
    {
        if (LogNormalDeviation == 0)
            return Weibull(mean, ProgressionShape, random);
        return mean * Math.Exp(LogNormalDeviation * (random.NextNormal() - LogNormalDeviation / 2));
    }
}
