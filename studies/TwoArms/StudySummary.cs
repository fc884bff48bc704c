using MathNet.Numerics.Statistics;
using Sojourn.Estimation;

namespace Sojourn.Studies;

/// <summary>Simulates the cells of a study of two arms, and gives a row for each procedure in each.</summary>
internal static class StudySummary
{
    private const int UsualTrials = 1000;

    public static StudyTable Of(StudyCell[] cells, StudyOptions options)
    {
        var rows = cells.SelectMany(
            (cell, index) =>
                Of(
                    cell,
                    options.Trials ?? UsualTrials,
                    (ulong)options.Seed,
                    options.Computation.Step(index, cells.Length)
                )
        );
        return new(["weights", "design", "log_censoring_rate", "n", "procedure"], [.. rows]);
    }

    public static StudyRow[] Of(StudyCell cell, int trials, ulong seed, Computation computation)
    {
        var run = new StudyRun(cell, seed);
        var outcomes = run.Run(trials, computation);
        string[] labels =
        [
            string.Join(' ', cell.Weights),
            cell.DesignName,
            $"{cell.Design.LogCensoringRate}",
            $"{cell.Patients}",
        ];
        return
        [
            .. cell.Procedures.Zip(outcomes, (procedure, own) =>
                new StudyRow([.. labels, procedure.Name], Summarise(own, outcomes[0], run.BestFixedRatio))
            ),
        ];
    }

    /// <summary>The figures of one procedure. An outcome is null where the procedure refused the trial.</summary>
    private static OrderedDictionary<string, double> Summarise(
        TrialOutcome?[] outcomes,
        TrialOutcome?[] ofFirstProcedure,
        double bestFixedRatio
    )
    {
        TrialOutcome[] done = [.. outcomes.OfType<TrialOutcome>()];
        var ratios = Array.ConvertAll(done, outcome => outcome.ValueRatio);
        var figures = new OrderedDictionary<string, double>
        {
            ["trials"] = done.Length,
            ["refused"] = outcomes.Length - done.Length,
            ["censored_percent"] = 100 * done.Select(outcome => outcome.CensoredShare).Mean(),
            ["best_fixed_ratio"] = bestFixedRatio,
            ["value_ratio_median"] = ratios.Median(),
            ["value_ratio_sd"] = ratios.StandardDeviation(),
        };
        AddMean(figures, "value_ratio", ratios);

        // Procedures are compared trial by trial, wherever neither refused.
        var differences = outcomes.Zip(ofFirstProcedure, (own, first) => own?.ValueRatio - first?.ValueRatio);
        AddMean(figures, "ratio_above_first", differences.OfType<double>());
        AddMean(figures, "misclassified", done.Select(outcome => outcome.Misclassified));

        AddEstimator(figures, "plug_in", done.Select(outcome => outcome.PlugIn));
        AddEstimator(figures, "jackknife", done.Select(outcome => outcome.Jackknife));
        AddEstimator(figures, "validated", done.Select(outcome => outcome.Validated));

        VerdictOutcome[] verdicts = [.. done.Select(outcome => outcome.Verdict).OfType<VerdictOutcome>()];
        if (verdicts.Length > 0)
        {
            foreach (var (name, value) in VerdictOutcome.Summarise(verdicts))
                figures[name] = value;
        }

        return figures;
    }

    /// <summary>
    /// Adds an estimator's figures, if the procedure used it. As in the paper's tables, mcsd is the Monte Carlo
    /// standard deviation of the estimates, and ase their average standard error.
    /// </summary>
    private static void AddEstimator(
        OrderedDictionary<string, double> figures,
        string name,
        IEnumerable<EstimatorOutcome?> outcomes
    )
    {
        EstimatorOutcome[] results = [.. outcomes.OfType<EstimatorOutcome>()];
        if (results.Length == 0)
            return;

        var errorPercents = results.Select(result => 100 * (result.Value.Estimate / result.Truth - 1));
        AddMean(figures, $"{name}_error_percent", errorPercents);
        figures[$"{name}_mcsd"] = results.Select(result => result.Value.Estimate).StandardDeviation();
        AddMean(figures, $"{name}_ase", results.Select(result => result.Value.StandardError));
        AddMean(figures, $"{name}_coverage", results.Select(result => CoversTruth(result) ? 1.0 : 0));
        figures[$"{name}_contrast_coverage"] = results.Average(result => result.CoversContrasts);
        figures[$"{name}_claims_pointwise"] = results.Average(result => result.ClaimsPointwise ? 1.0 : 0);
        figures[$"{name}_claims"] = results.Average(result => result.Claims ? 1.0 : 0);
    }

    private static bool CoversTruth(EstimatorOutcome result) =>
        result.Value.Lower <= result.Truth && result.Truth <= result.Value.Upper;

    /// <summary>Adds a mean over the trials, and its Monte Carlo standard error.</summary>
    private static void AddMean(OrderedDictionary<string, double> figures, string name, IEnumerable<double> values)
    {
        figures[name] = values.Mean();
        figures[$"{name}_se"] = values.StandardDeviation() / Math.Sqrt(values.Count());
    }
}
