using Sojourn.Estimation;
using static Sojourn.Benchmarks.DesignTrial;

namespace Sojourn.Benchmarks;

/// <summary>What became of one simulated trial, beside the truth.</summary>
/// <param name="Values">The estimate of each single arm or regime, from all patients.</param>
/// <param name="Target">The mean true value of the validation's rules.</param>
/// <param name="Reached">The true value of the rule that was learned from all patients.</param>
internal sealed record DesignOutcome(DesignTrial Trial, ValueEstimate[] Values, double Target, double Reached);

/// <summary>The true values of a design.</summary>
/// <param name="Fixed">That of each single arm or regime, in the order of the estimates.</param>
/// <param name="ToBeat">That of the best rule that the design's new option is not needed for.</param>
/// <param name="Optimum">That of the best rule of all.</param>
internal sealed record DesignTruth(double[] Fixed, double ToBeat, double Optimum);

/// <summary>
/// Runs the cells of a study of trial designs, and prints a line of CSV for each. STUDY_TRIALS, STUDY_FIRST_SEED and
/// STUDY_CELLS choose fewer trials, other seeds, and the cells whose names have some text.
/// </summary>
internal static class DesignStudy
{
    public const string Headings =
        "design,method,patients,trials,worst_bias_percent,least_coverage,validated_coverage,least_gain_coverage,"
        + "false_claims,tailor,one_arm,failed_check,true_value,to_beat,optimum,share_of_gain";

    /// <summary>
    /// Fresh patients by whom each of a validation's rules is valued. A validation has 7 to 35 rules.
    /// </summary>
    public const int PatientsPerRule = 100;

    public static void Cell(
        string design,
        Method method,
        int patients,
        Lazy<DesignTruth> truths,
        Func<int, DesignOutcome> run
    )
    {
        var name = $"{design},{method.ToString().ToLowerInvariant()},{patients}";
        if (!name.Contains(Environment.GetEnvironmentVariable("STUDY_CELLS") ?? ""))
            return;

        var truth = truths.Value;
        var firstSeed = Setting("STUDY_FIRST_SEED", 1);
        var outcomes = new DesignOutcome[Setting("STUDY_TRIALS", 500)];
        Parallel.For(0, outcomes.Length, new() { MaxDegreeOfParallelism = Environment.ProcessorCount }, k =>
            outcomes[k] = run(firstSeed + k)
        );

        double Share(Func<DesignOutcome, bool> holds) => (double)outcomes.Count(holds) / outcomes.Length;
        var arms = Enumerable.Range(0, truth.Fixed.Length);
        var reached = outcomes.Average(each => each.Reached);
        var possible = truth.Optimum - truth.Fixed.Max();
        double[] figures =
        [
            arms.Select(arm => 100 * (outcomes.Average(each => each.Values[arm].Estimate) / truth.Fixed[arm] - 1))
                .MaxBy(Math.Abs),
            arms.Min(arm => Share(each => Covers(each.Values[arm], truth.Fixed[arm]))),
            Share(each => Covers(each.Trial.Validated.Rule, each.Target)),
            arms.Min(arm => Share(each => Covers(each.Trial.Validated.Gains[arm], each.Target - truth.Fixed[arm]))),
            Share(each => each.Trial.ClaimsFalsely(truth.Fixed, ruleGains: each.Reached > truth.Fixed.Max() + 1e-6)),
            Share(each => each.Trial.Advice.Verdict == VerdictKind.Tailor),
            Share(each => each.Trial.Advice.Verdict == VerdictKind.OneArm),
            Share(each => each.Trial.Advice.Verdict == VerdictKind.Unreliable),
            reached,
            truth.ToBeat,
            truth.Optimum,
        ];
        var shareOfGain = possible > 1e-6 ? $"{(reached - truth.Fixed.Max()) / possible:0.###}" : "";
        Console.WriteLine(
            $"{name},{outcomes.Length},{string.Join(',', figures.Select(figure => $"{figure:0.###}"))},{shareOfGain}"
        );
    }

    private static int Setting(string name, int usual) =>
        Environment.GetEnvironmentVariable(name) is { } text ? int.Parse(text) : usual;
}
