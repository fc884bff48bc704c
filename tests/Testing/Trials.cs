using System.Text;
using Sojourn.Estimation;
using Sojourn.Studies;
using Sojourn.TrialFiles;

namespace Sojourn.Testing;

/// <summary>Trials for tests.</summary>
public static class Trials
{
    /// <summary>
    /// Five patients to check on paper, with τ = 10. Patients 2 and 4 are censored, at 2 with five at risk and at 6
    /// with three, so Λ is 0 until 2, then 1/5 until 6, then 8/15.
    /// </summary>
    public const string FiveCsv = """
        id,t1,t2,s1,s2,A,z
        1,0,1,1,2,1,1
        1,1,4,2,3,1,1
        2,0,2,1,1,1,2
        3,0,3,1,2,1,3
        3,3,12,2,2,1,3
        4,0,6,1,1,-1,1
        5,0,8,1,3,-1,3
        """;

    public static Trial Five => Parse(FiveCsv);

    public static Trial Parse(string csv, ReadOptions? options = null) =>
        TrialFile.Read("test.csv", Encoding.UTF8.GetBytes(csv), options ?? new()).Trial;

    public static Trial Simulated(int patients, int seed, int scenario = 1, int noise = 0) =>
        new PaperDesign(scenario) { NoiseCovariates = noise }.Draw(patients, new SeededRandom((ulong)seed));

    /// <summary>
    /// A trial with all that is awkward: whole-number times with many ties, events at time 0 and on one day, reversible
    /// states, several starting states, two absorbing states, unequal arms and a text covariate. Some follow-up reaches
    /// 12.
    /// </summary>
    public static Trial Awkward(int patients, int seed, double timeUnit = 1)
    {
        var random = new SeededRandom((ulong)seed, 7);
        var builder = new TrialBuilder(
            [new("1", false), new("2", false), new("3", false), new("4", true), new("5", true)],
            ["A", "x", "site"]
        );
        for (var i = 0; i < patients; i++)
        {
            var time = 0;
            var until = i < 4 ? 14 : random.NextIndex(20);
            List<StateEntry> entries = [new(0, i < 3 ? i : random.NextIndex(3))];
            while (entries[^1].State < 3 && (time += random.NextIndex(6)) <= until)
            {
                entries.Add(
                    new(
                        time / timeUnit,
                        i >= 4 && random.NextIndex(4) == 0
                            ? 3 + random.NextIndex(2)
                            : (entries[^1].State + 1 + random.NextIndex(2)) % 3
                    )
                );
            }

            var arm = (i < 4 ? i % 2 == 0 : random.NextIndex(5) < 3) ? "1" : "-1";
            builder.Add(
                $"p{i}",
                [.. entries],
                entries[^1].State < 3 ? until / timeUnit : entries[^1].Time,
                [arm, $"{Math.Round(random.NextNormal(), 2)}", random.NextIndex(2) == 0 ? "north" : "south"]
            );
        }

        return builder.Build();
    }

    /// <summary>A patient's states with their times, and then the last contact, as in "well 0, ill 3; 7".</summary>
    public static string History(this Trial trial, int patient)
    {
        var (starts, times, states) = trial.Paths;
        var entries = Enumerable
            .Range(starts[patient], starts[patient + 1] - starts[patient])
            .Select(k => $"{trial.StateNames[states[k]]} {times[k]}");
        return $"{string.Join(", ", entries)}; {trial.LastContacts[patient]}";
    }

    public static string ToCsv(Trial trial)
    {
        using var text = new StringWriter();
        IntervalWriter.Write(trial, text);
        return text.ToString();
    }

    /// <summary>The same file with its rows in a seeded random order.</summary>
    public static string Shuffled(string csv, int seed)
    {
        var lines = csv.TrimEnd().Split('\n');
        return string.Join(
            '\n',
            [lines[0], .. new SeededRandom((ulong)seed).Permutation(lines.Length - 1).Select(row => lines[row + 1])]
        );
    }

    public static Cohort Cohort(this Trial trial, double tau, params string[] covariates) =>
        Estimation.Cohort.Select(trial, new() { Covariates = covariates, Tau = tau });

    /// <summary>
    /// A cohort in the order of the ids, which version 1 of the algorithms has, along with exponential weights.
    /// </summary>
    public static Cohort CohortById(this Trial trial, double tau, params string[] covariates) =>
        Estimation.Cohort.Select(
            trial,
            new()
            {
                Covariates = covariates,
                Tau = tau,
                Algorithms = AlgorithmVersion.First,
            }
        );

    public static Preference Weights(this Trial trial, params double[] weights) => new(trial.States, weights);
}
