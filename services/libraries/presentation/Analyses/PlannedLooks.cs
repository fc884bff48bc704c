using Sojourn.Estimation;

namespace Sojourn.Analyses;

/// <summary>Checks the options that spend a plan's error rate over looks, and works out a look's level.</summary>
public static class PlannedLooks
{
    /// <summary>Whether the plan says how to spend the error rate.</summary>
    public static bool SpendsError(this V1.Plan plan) => plan.Looks != 0 || plan.PlannedPatients != 0;

    /// <summary>The plan for the look after an earlier one.</summary>
    /// <param name="previous">The plan as understood of the latest look; null if there has been none.</param>
    public static V1.Plan After(V1.Plan? previous, V1.Plan standing) =>
        new(standing)
        {
            Look = (previous?.Look ?? 0) + 1,
            Spent = previous is null ? 0 : ErrorSpending.SpentAfter(previous.Spent, previous.Level),
        };

    /// <exception cref="InputException">The plan cannot be that of a standing analysis.</exception>
    public static void RequireStanding(V1.Plan plan)
    {
        if (plan.Look != 0 || plan.HasSpent)
        {
            throw new InputException(
                "A standing analysis counts its own looks and what they spend, so leave out `look` and `spent`."
            );
        }

        if (plan.SpendsError())
            RequireSchedule(plan, plan.AlgorithmVersion);
    }

    /// <summary>Writes a plan's look into the plan as understood. A plan that is no look adds nothing.</summary>
    /// <exception cref="InputException">The options do not say which look this is, or what is left for it.</exception>
    internal static void FillIn(V1.Plan understood, V1.Plan plan, Cohort cohort)
    {
        if (!plan.SpendsError())
        {
            if (plan.Look != 0 || plan.HasSpent)
                throw new InputException("`look` and `spent` need `looks` or `plannedPatients`, which plan the looks.");
            return;
        }

        RequireSchedule(plan, cohort.Settings.Algorithms.Number);
        if (plan.Look < 1)
        {
            throw new InputException(
                "`looks` and `plannedPatients` spend the error rate over several looks. "
                    + "Say which look this is with `look`, from 1, or register the plan with `sojourn standing`."
            );
        }

        var spending = new ErrorSpending(plan.Looks, plan.PlannedPatients);
        understood.RepeatedLooks = true;
        understood.Looks = plan.Looks;
        understood.PlannedPatients = plan.PlannedPatients;
        understood.Look = plan.Look;
        understood.Spent = SpentBefore(plan, spending);
        understood.Level = spending.Level(plan.Look, understood.Spent, cohort);
    }

    /// <param name="algorithmVersion">0 for the latest.</param>
    private static void RequireSchedule(V1.Plan plan, int algorithmVersion)
    {
        if (plan.Looks < 0 || plan.PlannedPatients < 0)
            throw new InputException("`looks` and `plannedPatients` cannot be negative.");
        if (algorithmVersion != 0)
            AlgorithmVersion.Of(algorithmVersion).RequireLaterFor("`looks` or `plannedPatients`");
    }

    private static double SpentBefore(V1.Plan plan, ErrorSpending spending)
    {
        if (plan.HasSpent)
        {
            return plan.Spent is >= 0 and <= ErrorSpending.ErrorRate
                ? plan.Spent
                : throw new InputException($"`spent` must be from 0 to {ErrorSpending.ErrorRate}, the error rate.");
        }

        if (plan.Look == 1)
            return 0;
        if (plan.PlannedPatients == 0)
            return spending.SpentBefore(plan.Look);
        throw new InputException(
            "With `plannedPatients`, what the earlier looks spent depends on their data. "
                + "Give the sum of their levels with `spent`; the warnings of the last one state it."
        );
    }
}
