using Sojourn.Analyses;
using Sojourn.Estimation;
using Sojourn.Messages;
using Sojourn.Storage;

namespace Sojourn.Gateway;

/// <summary>
/// Counts the looks of a standing plan that spends its error rate. A look is a published version, and its analysis's
/// plan says what has been spent, so a refit that fails spends nothing. The count belongs to the trial: a plan that is
/// registered again sees the same patients, and goes on from the latest look.
/// </summary>
internal sealed class StandingLooks(
    AdvisoryLocks locks,
    RuleEvents ruleEvents,
    AnalysisStore analyses,
    AnalysisRunner runner
)
{
    /// <summary>A schedule that is changed in the light of a result could spend most where it helps most.</summary>
    /// <exception cref="InputException">The trial's looks have begun, on another schedule.</exception>
    public async Task RequireSameScheduleAsync(string trial, V1.Plan plan, CancellationToken cancellation)
    {
        if (!plan.SpendsError() || await LatestAsync(trial, cancellation) is not { Plan: var begun })
            return;
        if (plan.Looks == begun.Looks && plan.PlannedPatients == begun.PlannedPatients)
            return;

        static string Given(int number) => number == 0 ? "left out" : $"at {number}";
        throw new InputException(
            $"The trial '{trial}' has begun to spend its error rate, so the schedule of its looks cannot change. "
                + $"Register the plan with `looks` {Given(begun.Looks)} "
                + $"and `plannedPatients` {Given(begun.PlannedPatients)}."
        );
    }

    /// <summary>Analyses a snapshot as the trial's next look, and publishes it.</summary>
    public async Task<V1.Analysis> RefitAsync(
        OperationWork work,
        string snapshotId,
        V1.Plan standing,
        Action<V1.Progress> report,
        CancellationToken cancellation
    )
    {
        var trial = work.Trial!;
        var previous = await LatestAsync(trial, cancellation);
        var look = await CheckAsync(snapshotId, standing, previous, cancellation);
        var analysis = await runner.RunAsync(look, work.Actor, report, cancellation);

        // Two workers can have a refit at once, as when one was taken for dead. Only one may publish each look.
        await using var publishing = await locks.BeginAsync([$"looks/{trial}"], cancellation);
        var latest = await LatestAsync(trial, cancellation);
        if (latest is not null && latest.AnalysisId != previous?.AnalysisId)
            return latest;

        await ruleEvents.PublishAsync(trial, work.Registration, analysis, work.Actor, cancellation);
        return analysis;
    }

    /// <summary>The same plan on the same data is the same look, so a retry spends nothing more.</summary>
    private async Task<CheckedPlan> CheckAsync(
        string snapshotId,
        V1.Plan standing,
        V1.Analysis? previous,
        CancellationToken cancellation
    )
    {
        if (previous?.SnapshotId == snapshotId)
        {
            var sameLook = new V1.Plan(standing) { Look = previous.Plan.Look, Spent = previous.Plan.Spent };
            var repeat = await runner.CheckAsync(snapshotId, sameLook, cancellation);
            if (repeat.AnalysisId == previous.AnalysisId)
                return repeat;
        }

        return await runner.CheckAsync(snapshotId, standing.NextLook(previous?.Plan), cancellation);
    }

    /// <summary>The analysis of the latest version whose plan spent the error rate; null if there is none.</summary>
    private async Task<V1.Analysis?> LatestAsync(string trial, CancellationToken cancellation)
    {
        // A version is published only while its own plan is the latest that was registered.
        var spendsError = false;
        string? analysisId = null;
        foreach (var fact in await ruleEvents.OfTrialAsync(trial, cancellation))
        {
            if (fact.Registered is { } registered)
                spendsError = registered.Plan?.SpendsError() == true;
            if (fact.Published is { } version && spendsError)
                analysisId = version.AnalysisId;
        }

        return analysisId is null ? null : await analyses.GetAsync(analysisId, cancellation);
    }
}
