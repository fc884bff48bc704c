using Sojourn.Estimation;

namespace Sojourn.Studies;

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
internal sealed record TrialOutcome(double CensoredShare, double ValueRatio, double Misclassified)
{
    public EstimatorOutcome? PlugIn { get; init; }

    public EstimatorOutcome? Jackknife { get; init; }

    public EstimatorOutcome? Validated { get; init; }

    public VerdictOutcome? Verdict { get; init; }
}

/// <summary>
/// Simulates and analyses a cell's trials. Each trial's seed depends only on the study's seed, its design, its size and
/// its number.
/// </summary>
internal sealed class StudyRun(StudyCell cell, ulong seed)
{
    private readonly Population population = new(cell.Design, new(TrialDesign.States, cell.Weights));

    public double BestFixedRatio => Math.Max(population.AllTreated, population.AllControl) / population.Optimum;

    /// <summary>For each procedure, its outcome in each trial; null where it refused the trial.</summary>
    public TrialOutcome?[][] Run(int trials, Computation computation)
    {
        var outcomes = Array.ConvertAll(cell.Procedures, _ => new TrialOutcome?[trials]);
        var design = BitConverter.DoubleToUInt64Bits(cell.Design.LogCensoringRate);
        foreach (var letter in cell.DesignName)
            design = SeededRandom.Mix(design, letter);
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
                    outcomes[index][number] = Analyse(trial, procedure);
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

    private TrialOutcome Analyse(Trial trial, Procedure procedure)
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
        var analysis = new SimulatedAnalysis(censoring, cell.Weights, procedure.Settings, procedure.WithPaperIntervals);
        var (value, misclassified) = population.Of(analysis.Rule.Learned.Function);
        var outcome = new TrialOutcome(
            (double)cohort.CensoredCount / cohort.Count,
            value / population.Optimum,
            misclassified
        );

        if (procedure.WithPaperIntervals)
        {
            var families = analysis.OfPaper();
            outcome = outcome with
            {
                PlugIn = Judge(families[0].Rules, value),
                Jackknife = Judge(families[1].Rules, value),
            };
        }

        if (procedure.WithValidation)
        {
            var total = 0.0;
            var scored = 0;
            var families = analysis.Validate(
                (earlier, patients) =>
                {
                    total += patients * population.Of(earlier.Function).Value;
                    scored += patients;
                }
            );
            outcome = outcome with { Validated = Judge(families.Rules, total / scored) };
        }

        return procedure.WithVerdict
            ? outcome with
            {
                Verdict = new(analysis.Weigh(), population.AllControl),
            }
            : outcome;
    }

    /// <param name="family">One rule's value, and then its gains over the treated and the control arm.</param>
    private EstimatorOutcome Judge(EstimateFamily family, double truth)
    {
        const double rounding = 1e-12;
        static bool Covers(ValueEstimate gain, double actual) =>
            gain.Lower <= actual + rounding && actual - rounding <= gain.Upper;

        var pointwise = family.Intervals(areSimultaneous: false);
        var gains = pointwise[1..];
        double[] trueGains = [truth - population.AllTreated, truth - population.AllControl];
        var covered = gains.Zip(trueGains, Covers).Average(covers => covers ? 1.0 : 0);
        var claimsPointwise = gains.Any(gain => gain.Lower > 0);
        return new(
            truth,
            pointwise[0],
            covered,
            claimsPointwise,
            claimsPointwise && ClaimsSimultaneously(family, gains)
        );
    }

    /// <summary>
    /// The simultaneous band is slow to draw, and is not needed for a gain beyond Bonferroni's bound on it.
    /// </summary>
    private static bool ClaimsSimultaneously(EstimateFamily family, ValueEstimate[] gains)
    {
        const double bonferroniForThree = 2.4;
        if (gains.Any(gain => gain.Estimate > bonferroniForThree * gain.StandardError))
            return true;
        return family.Intervals()[1..].Any(gain => gain.SimultaneousLower > 0);
    }
}
