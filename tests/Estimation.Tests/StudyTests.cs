using Sojourn.Studies;

namespace Sojourn.Estimation.Tests;

/// <summary>
/// Small seeded versions of the studies in docs/validation.md. Bounds are three Monte Carlo errors wide, or as
/// method.md reports them.
/// </summary>
public class StudyTests
{
    public static TheoryData<int, bool> Scenarios =>
        new()
        {
            { 0, false },
            { 1, false },
            { 2, true },
            { 3, false },
            { 4, true },
        };

    [Theory]
    [MemberData(nameof(Scenarios))]
    public void True_values_are_those_of_the_simulated_patients(int scenario, bool asInText)
    {
        var design = new PaperDesign(scenario) { AsInText = asInText };
        var trial = design.Draw(40_000, new(5));
        var censoring = CensoringFit.Estimate(trial.Cohort(3, "Z1", "Z2"));
        var preference = trial.Weights(0.3, 1, 0);
        var rule = new LinearFunction(0.2, [1, -0.5]);

        var estimate = censoring.PaperValue(preference, i =>
            ArmChoice.ArmFor(rule.Evaluate(censoring.Cohort.Design[i]))
        );

        Assert.Equal(
            new Population(design, preference).Of(rule).Value,
            estimate.Estimate,
            3 * Math.Sqrt(estimate.Covariance(estimate))
        );
    }

    [LongTheory]
    [InlineData(1)]
    [InlineData(52)]
    public void A_cell_of_the_papers_study_is_near_the_published_row(int index)
    {
        var published = File.ReadLines(Repository.Shared("reference/paper-tables.csv"))
            .ElementAt(index + 1)
            .Split(',')[3..]
            .Select(double.Parse)
            .ToArray();
        var cell = TwoArmStudies.ByName["paper"](false).ElementAt(index);

        var figures = Run(cell, 400)[0];

        Assert.Equal(published[1], cell.Patients);
        Assert.Equal(published[0], figures["censored_percent"], 1.0);
        Assert.Equal(1, figures["plug_in_mcsd"] / published[3], 0.15);
        Assert.Equal(1, figures["plug_in_ase"] / published[4], 0.15);
        Assert.Equal(published[5], figures["plug_in_coverage"], 0.04);
    }

    [LongFact]
    public void The_augmented_rule_loses_less_and_its_validated_interval_covers()
    {
        var results = Run(TwoArmStudies.ByName["augmented"](false).ElementAt(4), 200);

        Assert.InRange((1 - results[0]["value_ratio"]) / (1 - results[1]["value_ratio"]), 2, 20);
        Assert.InRange(results[1]["validated_coverage"], 0.9, 1);
    }

    [LongFact]
    public void With_no_effect_the_plug_in_interval_claims_a_benefit_and_the_validated_one_does_not()
    {
        var cell = TwoArmStudies.ByName["no-effect"](false).First();

        var figures = Run(cell with { Procedures = cell.Procedures[..1] }, 100)[0];

        Assert.InRange(figures["plug_in_claims_pointwise"], 0.5, 1);
        Assert.InRange(figures["validated_claims"], 0, 0.05);
    }

    private static OrderedDictionary<string, double>[] Run(StudyCell cell, int trials) =>
        [.. StudySummary.Of(cell, trials, seed: 1, new()).Select(summary => summary.Figures)];
}
