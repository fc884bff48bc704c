using Sojourn.Estimation.Numerics;

namespace Sojourn.Estimation.Simulation;

/// <summary>
/// A way to draw trials whose truth is known. Patients move among the states 1, 2 and the absorbing 3 for up to 3 units
/// of time. Covariates Z1, Z2, … are uniform on (−1, 1); those after the second are noise. The arm A is 1 or −1.
/// </summary>
internal abstract record TrialDesign
{
    public const double Duration = 3;

    public static readonly State[] States = [new("1", false), new("2", false), new("3", true)];

    public int NoiseCovariates { get; init; }

    /// <summary>θ: censoring is exponential with rate exp θ.</summary>
    public double LogCensoringRate { get; init; } = -1.6;

    public string[] Covariates => [.. Enumerable.Range(1, 2 + NoiseCovariates).Select(k => $"Z{k}")];

    public Trial Draw(int patients, SeededRandom random)
    {
        var digits = $"D{patients.ToString().Length}";
        var z = new double[2 + NoiseCovariates];
        var columns = Array.ConvertAll([.. Covariates, "A"], name =>
            BaselineColumn.OfNumbers(name, new double[patients])
        );
        var (starts, lastContacts) = (new int[patients + 1], new double[patients]);
        List<StateEntry> entries = [];
        for (var i = 0; i < patients; i++)
        {
            for (var c = 0; c < z.Length; c++)
                columns[c].Numbers![i] = z[c] = 2 * random.NextUniform() - 1;
            var arm = random.NextUniform() < TreatedProbability(z) ? 1 : -1;
            columns[^1].Numbers![i] = arm;
            entries.Add(new(0, 0));
            var until = Observe(z, arm, random, entries);
            (starts[i + 1], lastContacts[i]) = (
                entries.Count,
                States[entries[^1].State].Absorbing ? entries[^1].Time : until
            );
        }

        var paths = new Paths(
            starts,
            [.. entries.Select(entry => entry.Time)],
            [.. entries.Select(entry => entry.State)]
        );
        return new(
            States,
            [.. Enumerable.Range(1, patients).Select(i => i.ToString(digits))],
            paths,
            lastContacts,
            columns
        );
    }

    /// <summary>The true mean time in states 1 and 2 up to the end of the trial, given covariates and arm.</summary>
    public abstract (double First, double Second) MeanTimes(ReadOnlySpan<double> z, int arm);

    /// <summary>Adds the entries that are seen after the start in state 1, and returns when follow-up would end without absorption.</summary>
    protected abstract double Observe(ReadOnlySpan<double> z, int arm, SeededRandom random, List<StateEntry> entries);

    protected virtual double TreatedProbability(ReadOnlySpan<double> z) => 0.5;
}

/// <summary>A design in which censoring is exponential, and independent of the path given arm and covariates.</summary>
internal abstract record ExponentialCensoringDesign : TrialDesign
{
    protected sealed override double Observe(
        ReadOnlySpan<double> z,
        int arm,
        SeededRandom random,
        List<StateEntry> entries
    )
    {
        var until = Math.Min(random.NextExponential(CensoringRate(z, arm)), Duration);
        DrawPath(z, arm, until, random, entries);
        return until;
    }

    /// <summary>Adds the entries, after the start in state 1, that fall before <paramref name="until"/>.</summary>
    protected abstract void DrawPath(
        ReadOnlySpan<double> z,
        int arm,
        double until,
        SeededRandom random,
        List<StateEntry> entries
    );

    protected virtual double CensoringRate(ReadOnlySpan<double> z, int arm) => Math.Exp(LogCensoringRate);
}
