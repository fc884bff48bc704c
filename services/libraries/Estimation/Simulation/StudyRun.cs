using Sojourn.Estimation.Numerics;

namespace Sojourn.Estimation.Simulation;

/// <summary>One estimator's result in one trial, against its own true target.</summary>
/// <param name="CoversContrasts">The share of the two contrasts whose pointwise interval holds the truth.</param>
/// <param name="ClaimsPointwise">Whether a pointwise interval says that the rule beats a fixed arm.</param>
/// <param name="Claims">Whether a simultaneous one does, as the output requires before it says so.</param>
internal sealed record EstimatorOutcome(
    double Truth,
    ValueEstimate Value,
    double CoversContrasts,
    bool ClaimsPointwise,
    bool Claims
);

/// <summary>What one procedure made of one trial.</summary>
internal sealed record TrialOutcome(
    double CensoredShare,
    double ValueRatio,
    double Misclassified,
    EstimatorOutcome? PlugIn,
    EstimatorOutcome? Jackknife,
    EstimatorOutcome? Validated
)
{
    public VerdictOutcome? Verdict { get; init; }
}

/// <summary>Simulates and analyses a cell's trials. Each trial's seed depends only on the study's seed, its design, its size and its number.</summary>
internal sealed class StudyRun(StudyCell cell, ulong seed)
{
    private readonly Preference preference = new(TrialDesign.States, cell.Weights);
    private readonly Population population = new(cell.Design, new(TrialDesign.States, cell.Weights));

    public double BestFixedRatio => Math.Max(population.AllTreated, population.AllControl) / population.Optimum;

    /// <summary>For each procedure, its outcome in each trial; null where it refused the trial.</summary>
    public TrialOutcome?[][] Run(int trials, Computation computation)
    {
        var outcomes = Array.ConvertAll(cell.Procedures, _ => new TrialOutcome?[trials]);
        var design = cell.DesignName.Aggregate(
            BitConverter.DoubleToUInt64Bits(cell.Design.LogCensoringRate),
            (key, letter) => SeededRandom.Mix(key, letter)
        );
        computation.For(trials, number =>
        {
            var trial = cell.Design.Draw(
                cell.Patients,
                new SeededRandom(seed, design, (ulong)cell.Patients, (ulong)number)
            );
            foreach (var (index, procedure) in cell.Procedures.Index())
            {
                try
                {
                    outcomes[index][number] = Analyse(trial, procedure, computation.Serial);
                }
                catch (InputException)
                {
                    // A model that cannot be fitted to this trial. It is counted in the results.
                    outcomes[index][number] = null;
                }
            }
        });
        return outcomes;
    }

    private TrialOutcome Analyse(Trial trial, Procedure procedure, Computation computation)
    {
        var cohort = new Cohort(
            trial,
            new()
            {
                Covariates = cell.Design.Covariates,
                Tau = procedure.Tau,
                Propensity = procedure.Propensity,
            }
        );
        var censoring = new CensoringFit(cohort, procedure.Censoring, procedure.Weights);
        var learner = Learner.For(censoring, preference, procedure.Settings);
        var learned = learner.Learn([.. Enumerable.Range(0, cohort.Count)], procedure.WithPaperIntervals, computation);
        var (value, misclassified) = population.Of(learned.Function);
        var outcome = new TrialOutcome(
            (double)cohort.CensoredCount / cohort.Count,
            value / population.Optimum,
            misclassified,
            null,
            null,
            null
        );
        if (procedure.WithPaperIntervals)
        {
            var families = ValueInference.Families(
                censoring,
                [new(preference, learned.Function.Decide(cohort.Design), learned.LeftOut!)],
                computation
            );
            outcome = outcome with
            {
                PlugIn = Judge(families[0], value, cohort),
                Jackknife = Judge(families[1], value, cohort),
            };
        }

        RuleValidation? validated = null;
        if (procedure.WithValidation)
        {
            var validation = new SequentialValidation(censoring);
            var total = 0.0;
            var scored = 0;
            var decisions = validation.Decide(learner, computation, (function, patients) =>
            {
                total += patients * population.Of(function).Value;
                scored += patients;
            });
            var (gains, arms) = validation.Estimate([(preference, decisions)], computation);
            outcome = outcome with { Validated = Judge(gains, total / scored, cohort) };

            // With one preference the verdict needs no simultaneous band, which is slow to draw.
            var table = EstimateFamily.Table(
                gains.Intervals(cohort.Tau, seed: null),
                arms.Intervals(cohort.Tau, seed: null)
            );
            validated = new(decisions, table.Rules[0]);
        }

        if (!procedure.WithVerdict)
            return outcome;
        var treatedShare = (double)learned.Function.Decide(cohort.Design).Count(true) / cohort.Count;
        var advice = Evidence.Weigh(censoring, [new(preference, treatedShare, validated)], computation)[0];
        return outcome with { Verdict = new(advice, population.AllControl) };
    }

    private EstimatorOutcome Judge(EstimateFamily family, double truth, Cohort cohort)
    {
        var pointwise = family.Intervals(cohort.Tau, seed: null);
        double[] contrasts = [truth - population.AllTreated, truth - population.AllControl];
        var claims = pointwise[1..].Any(contrast => contrast.Lower > 0);

        // The simultaneous interval is the wider, so it needs drawing only where the pointwise one claims a gain; and never above Bonferroni's bound.
        var surely = pointwise[1..].Any(contrast => contrast.Estimate > 2.4 * contrast.StandardError);
        return new(
            truth,
            pointwise[0],
            contrasts
                .Zip(pointwise[1..], (actual, contrast) =>
                    contrast.Lower <= actual + 1e-12 && actual - 1e-12 <= contrast.Upper ? 0.5 : 0
                )
                .Sum(),
            claims,
            surely
                || (
                    claims
                    && family.Intervals(cohort.Tau, cohort.Seed)[1..].Any(contrast => contrast.SimultaneousLower > 0)
                )
        );
    }
}
