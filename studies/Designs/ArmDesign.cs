using Sojourn.Estimation;

namespace Sojourn.Studies;

/// <summary>How the arms of an <see cref="ArmDesign"/> differ.</summary>
public enum ArmEffect
{
    None,

    /// <summary>The first two arms are equally good, and the others are worse.</summary>
    TwoTied,

    /// <summary>Each arm is the best in one sector of the plane of x and y.</summary>
    Sectors,
}

/// <summary>
/// Simulated trials of several arms, in which patients progress and then die, or die at once. The outcome is the time
/// until either, with the time after progression at half its worth. An arm and the covariates x and y stretch the time
/// to progression, so the true value is a function of that one factor, which is worked out from many exact histories.
/// </summary>
public sealed class ArmDesign
{
    public const double Tau = 720;

    // The logarithms of the factor for which the value is tabulated.
    private const double LowestStretch = -3;
    private const double GridStep = 0.1;
    private const int GridPoints = 61;

    private readonly Lazy<double[]> values;

    public ArmDesign() => values = new(Tabulate);

    public int ArmCount { get; init; } = 3;

    public ArmEffect Effect { get; init; }

    /// <summary>
    /// Whether the working models are wrong: hazards that are not proportional, a frailty, survival that counts from
    /// progression, effects that are steps, and times in whole weeks. Drop-out then depends on the state and on x.
    /// </summary>
    public bool IsAwkward { get; init; }

    /// <summary>Whether the arm depends on x. The columns p0, p1 and so on then hold the probabilities.</summary>
    public bool IsConfounded { get; init; }

    public static State[] States => [new("stable", false), new("progression", false), new("death", true)];

    public static double[] Weights => [1, 0.5, 0];

    public string[] Labels => [.. Enumerable.Range(0, ArmCount).Select(arm => $"{(char)('A' + arm)}")];

    /// <summary>A patient's x, y and a third covariate that does nothing.</summary>
    internal static double[] DrawCovariates(SeededRandom random) =>
        [Math.Round(2 * random.NextUniform() - 1, 2), Math.Round(2 * random.NextUniform() - 1, 2), random.NextIndex(2)];

    public Trial Draw(int patients, int seed)
    {
        var random = new SeededRandom((ulong)seed, 16);
        string[] chanceColumns = IsConfounded ? [.. Enumerable.Range(0, ArmCount).Select(arm => $"p{arm}")] : [];
        var builder = new TrialBuilder(States, ["arm", "x", "y", "z", .. chanceColumns]);
        for (var patient = 0; patient < patients; patient++)
        {
            var covariates = DrawCovariates(random);
            var chances = Chances(covariates[0]);
            var arm = Pick(chances, random.NextUniform());
            var (progression, death) = DrawTimes(Stretch(arm, covariates), random);
            var lastContact = Math.Min(death, DrawDropOut(progression, covariates[0], random));

            List<StateEntry> path = [new(0, 0)];
            if (progression < death && progression <= lastContact)
                path.Add(new(progression, 1));
            if (death == lastContact)
                path.Add(new(death, 2));
            double[] numbers = [.. covariates, .. chances[..chanceColumns.Length]];
            builder.Add(
                $"{patient + 1:0000}",
                [.. path],
                lastContact,
                [Labels[arm], .. numbers.Select(number => $"{number}")]
            );
        }

        return builder.Build();
    }

    /// <summary>The true mean outcome of patients with some covariates, under an arm.</summary>
    public double Value(int arm, double[] covariates)
    {
        var position = (Stretch(arm, covariates) - LowestStretch) / GridStep;
        var point = (int)position;
        return values.Value[point] + (position - point) * (values.Value[point + 1] - values.Value[point]);
    }

    private static int Pick(double[] chances, double uniform)
    {
        var arm = 0;
        for (var below = chances[0]; below < uniform && arm < chances.Length - 1; below += chances[arm])
            arm++;
        return arm;
    }

    private double[] Chances(double x)
    {
        double[] odds = [.. Enumerable.Range(0, ArmCount).Select(arm => IsConfounded ? Math.Exp(0.6 * x * arm) : 1)];
        return Array.ConvertAll(odds, each => each / odds.Sum());
    }

    /// <summary>The logarithm of the factor by which the time to progression is stretched.</summary>
    private double Stretch(int arm, double[] covariates)
    {
        var x = covariates[0];
        var y = covariates[1];
        var angle = 2 * Math.PI * arm / ArmCount;
        var towardsSector = x * Math.Cos(angle) + y * Math.Sin(angle);
        var effect = Effect switch
        {
            ArmEffect.TwoTied => arm < 2 ? 0.3 : -0.3,
            ArmEffect.Sectors when IsAwkward => towardsSector > 0.2 ? 0.6 : -0.3,
            ArmEffect.Sectors => 0.8 * towardsSector,
            _ => 0,
        };
        return effect + (IsAwkward ? 0.4 * Math.Sin(3 * x) + 0.5 * x * y : 0.4 * x);
    }

    private (double Progression, double Death) DrawTimes(double stretch, SeededRandom random)
    {
        var frailty = IsAwkward ? Math.Exp(0.4 * random.NextNormal()) : 1;
        var spread = IsAwkward ? Math.Exp(0.7 * random.NextNormal()) : random.NextExponential(1);
        var progression = 280 * Math.Exp(stretch) * frailty * spread;
        var earlyDeath = 2500 * random.NextExponential(1);
        var survival = 350 * frailty * Math.Pow(random.NextExponential(1), IsAwkward ? 0.5 : 1);
        var death = earlyDeath < progression ? earlyDeath : progression + survival;
        return (Recorded(progression), Recorded(death));
    }

    private double DrawDropOut(double progression, double x, SeededRandom random)
    {
        var closure = 500 + 700 * random.NextUniform();
        var beforeProgression = random.NextExponential(Math.Exp(IsAwkward ? 0.6 * x : 0) / 2000);
        var afterProgression = progression + random.NextExponential(IsAwkward ? 1.0 / 700 : 1.0 / 2000);
        return Recorded(Math.Min(closure, beforeProgression < progression ? beforeProgression : afterProgression));
    }

    private double Recorded(double time) => IsAwkward ? 7 * Math.Ceiling(time / 7) : Math.Ceiling(time);

    private double[] Tabulate()
    {
        const int histories = 200_000;
        double At(int point)
        {
            var random = new SeededRandom(0);
            var total = 0.0;
            for (var history = 0; history < histories; history++)
            {
                var (progression, death) = DrawTimes(LowestStretch + GridStep * point, random);
                var alive = Math.Min(death, Tau);
                total += (alive + Math.Min(progression, alive)) / 2;
            }

            return total / histories;
        }

        return [.. Enumerable.Range(0, GridPoints).Select(At)];
    }
}
