using MathNet.Numerics.Statistics;

namespace Sojourn.Estimation.Simulation;

/// <summary>One procedure's results in one cell. A figure whose name ends in _se is the Monte Carlo standard error of the one before.</summary>
internal sealed record StudySummary(StudyCell Cell, string Procedure, OrderedDictionary<string, double> Figures)
{
    public static IEnumerable<StudySummary> Of(StudyCell cell, int trials, ulong seed, Computation computation)
    {
        var run = new StudyRun(cell, seed);
        var outcomes = run.Run(trials, computation);
        return
        [
            .. cell.Procedures.Select(
                (procedure, index) =>
                    new StudySummary(cell, procedure.Name, Summarise(outcomes[index], outcomes[0], run.BestFixedRatio))
            ),
        ];
    }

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
        void AddMean(string name, IEnumerable<double> values) =>
            (figures[name], figures[$"{name}_se"]) = (
                values.Mean(),
                values.StandardDeviation() / Math.Sqrt(values.Count())
            );

        AddMean("value_ratio", ratios);
        AddMean(
            "ratio_above_first",
            outcomes.Zip(ofFirstProcedure, (own, first) => own?.ValueRatio - first?.ValueRatio).OfType<double>()
        );
        AddMean("misclassified", done.Select(outcome => outcome.Misclassified));
        foreach (
            var (name, pick) in new (string, Func<TrialOutcome, EstimatorOutcome?>)[]
            {
                ("plug_in", o => o.PlugIn),
                ("jackknife", o => o.Jackknife),
                ("validated", o => o.Validated),
            }
        )
        {
            if (done.Select(pick).OfType<EstimatorOutcome>().ToArray() is not [_, ..] results)
                continue;
            AddMean(
                $"{name}_error_percent",
                results.Select(result => 100 * (result.Value.Estimate / result.Truth - 1))
            );
            figures[$"{name}_mcsd"] = results.Select(result => result.Value.Estimate).StandardDeviation();
            AddMean($"{name}_ase", results.Select(result => result.Value.StandardError));
            AddMean(
                $"{name}_coverage",
                results.Select(result =>
                    result.Value.Lower <= result.Truth && result.Truth <= result.Value.Upper ? 1.0 : 0
                )
            );
            figures[$"{name}_contrast_coverage"] = results.Average(result => result.CoversContrasts);
            figures[$"{name}_claims_pointwise"] = results.Average(result => result.ClaimsPointwise ? 1.0 : 0);
            figures[$"{name}_claims"] = results.Average(result => result.Claims ? 1.0 : 0);
        }

        VerdictOutcome[] verdicts = [.. done.Select(outcome => outcome.Verdict).OfType<VerdictOutcome>()];
        foreach (var (name, value) in verdicts.Length > 0 ? VerdictOutcome.Summarise(verdicts) : [])
            figures[name] = value;
        return figures;
    }
}
