using Sojourn.Estimation;

namespace Sojourn.Studies;

/// <summary>
/// A way to draw trials whose truth is known. Patients move among the states 1, 2 and the absorbing 3 for up to 3
/// units of time. Covariates Z1, Z2, … are uniform on (−1, 1); those after the second are noise. The arm A is 1 or −1.
/// </summary>
internal abstract record TrialDesign
{
    public const double Duration = 3;

    // The positions of the states 1, 2 and 3 in States.
    protected const int InitialState = 0;
    protected const int IntermediateState = 1;
    protected const int AbsorbingState = 2;

    /// <summary>Z1 and Z2.</summary>
    private const int InformativeCovariates = 2;

    public static readonly State[] States = [new("1", false), new("2", false), new("3", true)];

    public int NoiseCovariates { get; init; }

    /// <summary>θ: censoring is exponential with rate exp θ.</summary>
    public double LogCensoringRate { get; init; } = -1.6;

    public string[] Covariates => [.. Enumerable.Range(1, CovariateCount).Select(k => $"Z{k}")];

    private int CovariateCount => InformativeCovariates + NoiseCovariates;

    public Trial Draw(int patients, SeededRandom random)
    {
        var covariates = Array.ConvertAll(Covariates, name => BaselineColumn.OfNumbers(name, new double[patients]));
        var arms = new double[patients];
        var starts = new int[patients + 1];
        var lastContacts = new double[patients];
        List<StateEntry> entries = [];
        var z = new double[CovariateCount];
        for (var i = 0; i < patients; i++)
        {
            for (var c = 0; c < z.Length; c++)
            {
                z[c] = 2 * random.NextUniform() - 1;
                covariates[c].Numbers![i] = z[c];
            }

            var arm = random.NextUniform() < TreatedProbability(z) ? 1 : -1;
            arms[i] = arm;

            entries.Add(new(0, InitialState));
            var endOfFollowUp = Observe(z, arm, random, entries);
            var last = entries[^1];
            starts[i + 1] = entries.Count;
            lastContacts[i] = States[last.State].Absorbing ? last.Time : endOfFollowUp;
        }

        // Leading zeros put the ids in ordinal order, so the trial keeps the patients as they were drawn.
        var idFormat = $"D{patients.ToString().Length}";
        string[] ids = [.. Enumerable.Range(1, patients).Select(number => number.ToString(idFormat))];
        double[] entryTimes = [.. entries.Select(entry => entry.Time)];
        int[] entryStates = [.. entries.Select(entry => entry.State)];
        BaselineColumn[] columns = [.. covariates, BaselineColumn.OfNumbers("A", arms)];
        return new(States, ids, new Paths(starts, entryTimes, entryStates), lastContacts, columns);
    }

    /// <summary>The true mean time in states 1 and 2 up to the end of the trial, given covariates and arm.</summary>
    public abstract (double First, double Second) MeanTimes(ReadOnlySpan<double> z, int arm);

    /// <summary>
    /// Adds the entries that are seen after the start in state 1, and returns when follow-up would end without
    /// absorption.
    /// </summary>
    protected abstract double Observe(ReadOnlySpan<double> z, int arm, SeededRandom random, List<StateEntry> entries);

    protected virtual double TreatedProbability(ReadOnlySpan<double> z) => 0.5;
}
