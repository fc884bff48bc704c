using Sojourn.Studies;

namespace Sojourn.Estimation.Tests;

/// <summary>A slice of <c>sojourn study drawn</c>: its first designs.</summary>
public class DrawnDesignTests
{
    private static readonly DrawnDesign[] Designs = [.. Enumerable.Range(1, 300).Select(seed => new DrawnDesign(seed))];

    /// <summary>Only the small ones, which are quick, and in which the intervals are least sure.</summary>
    [LongFact]
    public void Drawn_designs_without_an_effect_seldom_get_a_verdict()
    {
        var outcomes = Designs
            .Where(design => design.Patients <= 500)
            .AsParallel()
            .Select(DrawnStudy.Analyse)
            .ToArray();

        var findings = outcomes.Select(outcome => outcome.Finding).OfType<DrawnFinding>().ToArray();
        var passed = findings.Where(finding => finding.FailedCheck is null);
        Assert.InRange(findings.Length, 0.95 * outcomes.Length, outcomes.Length);
        AtMost(0.05, [.. findings.Select(finding => finding.Claims)]);
        AtMost(0.05, [.. passed.Select(finding => finding.Difference is { Lower: > 0 } or { Upper: < 0 })]);
    }

    /// <summary>
    /// The aim is for all sizes together. Small cohorts fail more often than large ones, for poor overlap.
    /// </summary>
    [LongFact]
    public void Ample_designs_seldom_fail_a_check()
    {
        static bool? Fails(DrawnDesign design)
        {
            var trial = DrawnTrial.Of(design);
            var plan = design.Plan(trial);
            var cohort = Cohort.Select(trial, plan.Cohort);
            if (!new DrawnOutcome(design, DrawnStudy.EventsIn(cohort), Finding: null).IsAmple)
                return null;
            var evidence = new Evidence(CensoringFit.Estimate(cohort, plan.Censoring!.Value), new() { Threads = 1 });
            return evidence.FirstFailure(plan.Preferences[0]) is not null;
        }

        AtMost(0.03, [.. Designs.Where(design => design.Patients >= 200).AsParallel().Select(Fails).OfType<bool>()]);
    }

    [Fact]
    public void The_first_designs_have_every_trait_and_the_same_seed_gives_the_same_trial()
    {
        var traits = Designs.SelectMany(design => design.Traits).Distinct();

        Assert.Equal(54, traits.Count());
        Assert.Equal(Trials.ToCsv(DrawnTrial.Of(new(7))), Trials.ToCsv(DrawnTrial.Of(new(7))));
    }

    /// <summary>The limit is three Monte Carlo errors beyond the rate that is aimed at.</summary>
    private static void AtMost(double rate, bool[] faults) =>
        Assert.InRange(faults.Count(fault => fault), 0, rate * faults.Length + 3 * Math.Sqrt(rate * faults.Length));
}
