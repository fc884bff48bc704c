using Sojourn.Studies;

namespace Sojourn.Estimation.Tests;

/// <summary>Analyses drawn designs with options that do not fit them, and does what each failed check says.</summary>
public class RemedyTests
{
    /// <summary>Mending one check may show another.</summary>
    private const int MostRemedies = 4;

    [LongFact]
    public void Every_remedy_that_is_named_mends_its_check()
    {
        var designs = Enumerable.Range(1, 500).Select(seed => new DrawnDesign(seed));
        var quick = designs.Where(design =>
            design is { Patients: >= 100 and <= 2000, Schedule: Schedule.Exact or Schedule.ExactToTheMonth }
        );

        var applied = quick.AsParallel().SelectMany(ApplyRemedies).ToArray();

        Assert.Equal("", string.Join('\n', applied.Where(each => !each.Worked)));
        Assert.True(
            applied.DistinctBy(each => each.Failure.Kind).Count() >= 6,
            string.Join(", ", applied.CountBy(each => each.Failure.Kind))
        );
    }

    private static IEnumerable<Attempt> ApplyRemedies(DrawnDesign design)
    {
        var trial = DrawnTrial.Of(design);
        var fitting = design.Plan(trial);
        var plan = fitting with
        {
            Censoring = design.Seed % 2 == 0 ? CensoringModel.Pooled : CensoringModel.ByState,
            Cohort = fitting.Cohort with
            {
                // A horizon at which hardly anyone is still followed.
                Tau = DrawnDesign.Tau * (design.Seed % 5 == 0 ? 1.7 : 1),
                Propensity =
                    design.Seed % 3 == 0 && design.Assignment != Assignment.Stratified
                        ? Propensity.Logistic
                        : Propensity.Observed,
                PropensityColumn = null,
                Target = TargetPopulation.All,
            },
        };

        var failure = FailureUnlessRefused(trial, plan);
        for (
            var step = 0;
            step < MostRemedies && failure is not null && Remedies(plan, failure) is [var first, ..] remedies;
            step++
        )
        {
            foreach (var remedy in remedies)
                yield return new(design.Seed, failure, Worked: !IsAlike(Failure(trial, remedy), failure));
            plan = first;
            failure = Failure(trial, plan);
        }
    }

    private static bool IsAlike(CheckFailure? after, CheckFailure before) => after?.Kind == before.Kind;

    private static AnalysisPlan[] Remedies(AnalysisPlan plan, CheckFailure failure)
    {
        var cohort = plan.Cohort;
        var ofArms = cohort with
        {
            Propensity = failure.SuggestedPropensity ?? cohort.Propensity,
            Target = failure.SuggestedTarget ?? cohort.Target,
            Cluster = failure.SuggestedCluster ?? cohort.Cluster,
        };
        AnalysisPlan[] each =
        [
            plan with
            {
                Cohort = ofArms,
            },
            plan with
            {
                Censoring = failure.SuggestedModel ?? plan.Censoring,
            },
            plan with
            {
                Cohort = cohort with { Tau = failure.SuggestedTau ?? cohort.Tau },
            },
        ];
        return Array.FindAll(each, remedy => remedy != plan);
    }

    private static CheckFailure? FailureUnlessRefused(Trial trial, AnalysisPlan plan)
    {
        try
        {
            return Failure(trial, plan);
        }
        catch (InputException)
        {
            return null;
        }
    }

    private static CheckFailure? Failure(Trial trial, AnalysisPlan plan)
    {
        var censoring = CensoringFit.Estimate(Cohort.Select(trial, plan.Cohort), plan.Censoring!.Value);
        return new Evidence(censoring, new() { Threads = 1 }).FirstFailure(plan.Preferences[0]);
    }

    private sealed record Attempt(int Seed, CheckFailure Failure, bool Worked);
}
