using Sojourn.Estimation;

namespace Sojourn.Studies;

/// <summary>The true values of a design.</summary>
/// <param name="Fixed">That of each single arm or regime, in the order of the estimates.</param>
/// <param name="ToBeat">That of the best rule that the design's new option is not needed for.</param>
/// <param name="Optimum">That of the best rule of all.</param>
internal sealed record DesignTruth(double[] Fixed, double ToBeat, double Optimum);

/// <summary>One simulated trial, and a way to know the truth about its rules.</summary>
/// <param name="ValueOf">A rule's true value, as some number of fresh patients tell it.</param>
internal sealed record DesignTrial(Cohort Cohort, double[] Weights, Func<Learned, int, double> ValueOf);

/// <param name="Draw">Draws a trial from a seed.</param>
internal sealed record DesignCell(
    string Design,
    Method Method,
    int Patients,
    Lazy<DesignTruth> Truth,
    Func<int, DesignTrial> Draw
);

/// <summary>Runs the cells of a study of several arms or of two decisions, and gives a row for each.</summary>
internal static class DesignStudy
{
    private const int UsualTrials = 500;

    /// <summary>
    /// Fresh patients by whom each of a validation's rules is valued. A validation has 7 to 35 rules.
    /// </summary>
    private const int PatientsPerRule = 100;

    /// <summary>Fresh patients by whom a final rule is valued.</summary>
    private const int JudgingPatients = 300;

    /// <summary>Equal arms differ by this much in the simulated truth.</summary>
    private const double Noise = 1e-6;

    public static StudyTable Run(DesignCell[] cells, StudyOptions options)
    {
        StudyRow RowOf(DesignCell cell, int index)
        {
            var outcomes = options.RunCell(index, cells.Length, UsualTrials, seed =>
                Analyse(cell.Draw(seed), cell.Method)
            );
            return new(
                [cell.Design, cell.Method.ToString().ToLowerInvariant(), $"{cell.Patients}"],
                Summarise(outcomes, cell.Truth.Value)
            );
        }

        return new(["design", "method", "patients"], [.. cells.Select(RowOf)]);
    }

    private static bool Covers(ValueEstimate estimate, double truth) =>
        estimate.Lower <= truth && truth <= estimate.Upper;

    private static Outcome Analyse(DesignTrial trial, Method method)
    {
        var censoring = CensoringFit.Estimate(trial.Cohort, CensoringModel.Auto);
        var analysis = new SimulatedAnalysis(censoring, trial.Weights, new() { Method = method });
        List<double> targets = [];
        analysis.Validate((rule, _) => targets.Add(trial.ValueOf(rule, PatientsPerRule)));
        return new(
            analysis.Weigh(),
            analysis.Validated!,
            targets.Average(),
            trial.ValueOf(analysis.Rule.Learned, JudgingPatients)
        );
    }

    private static OrderedDictionary<string, double> Summarise(Outcome[] outcomes, DesignTruth truth)
    {
        double Share(Func<Outcome, bool> holds) => (double)outcomes.Count(holds) / outcomes.Length;
        var arms = Enumerable.Range(0, truth.Fixed.Length);
        var biases = arms.Select(arm => outcomes.Average(each => each.Values[arm].Estimate) / truth.Fixed[arm] - 1);
        var reached = outcomes.Average(each => each.Reached);
        var figures = new OrderedDictionary<string, double>
        {
            ["trials"] = outcomes.Length,
            ["worst_bias_percent"] = 100 * biases.MaxBy(Math.Abs),
            ["least_coverage"] = arms.Min(arm => Share(each => Covers(each.Values[arm], truth.Fixed[arm]))),
            ["validated_coverage"] = Share(each => Covers(each.Validated.Rule, each.Target)),
            ["least_gain_coverage"] = arms.Min(arm =>
                Share(each => Covers(each.Validated.Gains[arm], each.Target - truth.Fixed[arm]))
            ),
            ["false_claims"] = Share(each => each.ClaimsFalsely(truth.Fixed)),
            ["tailor"] = Share(each => each.Assessment.Verdict == VerdictKind.Tailor),
            ["one_arm"] = Share(each => each.Assessment.Verdict == VerdictKind.OneArm),
            ["failed_check"] = Share(each => each.Assessment.Verdict == VerdictKind.Unreliable),
            ["true_value"] = reached,
            ["to_beat"] = truth.ToBeat,
            ["optimum"] = truth.Optimum,
        };
        var possible = truth.Optimum - truth.Fixed.Max();
        if (possible > Noise)
            figures["share_of_gain"] = (reached - truth.Fixed.Max()) / possible;
        return figures;
    }

    /// <param name="Target">The mean true value of the validation's rules.</param>
    /// <param name="Reached">The true value of the rule that was learned from all patients.</param>
    private sealed record Outcome(Assessment Assessment, PolicyValues Validated, double Target, double Reached)
    {
        /// <summary>The estimate of each single arm or regime, from all patients.</summary>
        public ValueEstimate[] Values => Assessment.Regimes is [] ? Assessment.ByArm : Assessment.Regimes;

        /// <summary>Whether the verdict, or any pair that is said to differ, claims what is not so.</summary>
        public bool ClaimsFalsely(double[] truths) =>
            Assessment.Verdict switch
            {
                VerdictKind.Tailor => Reached <= truths.Max() + Noise,
                VerdictKind.Unreliable => false,
                _ => Assessment.Ranking!.Beats.Any(pair => truths[pair.Better] < truths[pair.Worse] + Noise),
            };
    }
}
