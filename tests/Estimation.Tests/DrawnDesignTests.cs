using Sojourn.Studies;

namespace Sojourn.Estimation.Tests;

/// <summary>A slice of <c>sojourn study drawn</c>: the small ones among its first designs.</summary>
public class DrawnDesignTests
{
    [LongFact]
    public void Drawn_designs_without_an_effect_seldom_get_a_verdict()
    {
        var designs = Enumerable
            .Range(1, 300)
            .Select(seed => new DrawnDesign(seed))
            .Where(design => design.Patients <= 500);

        var outcomes = designs.AsParallel().Select(DrawnStudy.Analyse).ToArray();

        // Each limit is three Monte Carlo errors beyond what is promised.
        static void AtMost(double rate, IEnumerable<bool> faults) =>
            Assert.InRange(
                faults.Count(fault => fault),
                0,
                rate * faults.Count() + 3 * Math.Sqrt(rate * faults.Count())
            );
        var findings = outcomes.Select(outcome => outcome.Finding).OfType<DrawnFinding>().ToArray();
        var passed = findings.Where(finding => finding.FailedCheck is null);
        Assert.InRange(findings.Length, 0.95 * outcomes.Length, outcomes.Length);
        AtMost(0.05, findings.Select(finding => finding.Claims));
        AtMost(0.05, passed.Select(finding => finding.Difference is { Lower: > 0 } or { Upper: < 0 }));
        AtMost(
            0.03,
            outcomes.Where(outcome => outcome.IsAmple).Select(outcome => outcome.Finding!.FailedCheck is not null)
        );
    }

    [Fact]
    public void The_first_designs_have_every_trait_and_the_same_seed_gives_the_same_trial()
    {
        var traits = Enumerable.Range(1, 300).SelectMany(seed => new DrawnDesign(seed).Traits).Distinct();

        Assert.Equal(54, traits.Count());
        Assert.Equal(Trials.ToCsv(DrawnTrial.Of(new(7))), Trials.ToCsv(DrawnTrial.Of(new(7))));
    }
}
