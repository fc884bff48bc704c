using Grpc.Core;
using Npgsql;
using Sojourn.Client;
using Sojourn.Estimation;
using Sojourn.Messages;
using Sojourn.Plans;
using Sojourn.ServiceDefaults;
using Wolverine.Runtime;
using Wolverine.Runtime.Handlers;

namespace Sojourn.Gateway;

/// <summary>
/// Does an operation's work. Every step is named by its inputs, so a second worker repeats only what the first had not
/// stored.
/// </summary>
internal sealed class OperationWorker(
    OperationStore operations,
    AnalysisRunner runner,
    RuleEvents ruleEvents,
    StandingLooks looks,
    Peers peers
)
{
    private static readonly TimeSpan ProgressInterval = TimeSpan.FromMilliseconds(200);
    private static readonly string Name = $"{Environment.MachineName}:{Environment.ProcessId}";

    /// <summary>
    /// Throws only if the operation should be delivered again: when this worker is stopping, or the database or a
    /// service is away.
    /// </summary>
    public async Task RunAsync(string id, CancellationToken stopping)
    {
        var operation = await operations.FindAsync(id, stopping);
        if (operation is null || OperationStore.HasEnded(operation.Status))
            return;

        var status = new V1.Operation
        {
            OperationId = id,
            State = V1.OperationState.Running,
            Worker = Name,
        };
        using var workCancellation = CancellationTokenSource.CreateLinkedTokenSource(stopping);
        V1.Progress? progress = null;
        var running = WorkAsync(operation.Work, latest => Volatile.Write(ref progress, latest), workCancellation.Token);
        try
        {
            do
            {
                var update = new V1.Operation(status) { Progress = Volatile.Read(ref progress) };

                // An update that is refused means that someone has cancelled.
                if (!await operations.UpdateAsync(update, stopping))
                    return;
            } while (!await EndsWithinAsync(running, ProgressInterval));

            status.AnalysisId = await running;
            status.State = V1.OperationState.Succeeded;
        }
        catch (Exception failure) when (!stopping.IsCancellationRequested && !IsOutage(failure))
        {
            var (code, message) = Describe(failure);
            status.State = V1.OperationState.Failed;
            status.ErrorCode = (int)code;
            status.Error = message;
            Telemetry.CountFailure("analysis", code);
        }
        finally
        {
            await workCancellation.CancelAsync();
        }

        await operations.UpdateAsync(status, stopping);
    }

    private static async Task<bool> EndsWithinAsync(Task task, TimeSpan time) =>
        await Task.WhenAny(task, Task.Delay(time, CancellationToken.None)) == task;

    private static bool IsOutage(Exception failure) =>
        failure is NpgsqlException or RpcException { StatusCode: StatusCode.Unavailable };

    /// <summary>
    /// An unexpected exception is told by its type alone, since its message may quote a patient's values.
    /// </summary>
    private static (StatusCode Code, string Message) Describe(Exception failure) =>
        failure switch
        {
            InputException => (StatusCode.InvalidArgument, SettingNames.ForApi(failure.Message)),
            RpcException call => (call.StatusCode, call.Status.Detail),
            _ => (StatusCode.Internal, $"The analysis failed with {failure.GetType().Name}."),
        };

    /// <summary>
    /// Returns the analysis's id. A refit first takes its snapshot, and at the end publishes a version.
    /// </summary>
    private async Task<string> WorkAsync(OperationWork work, Action<V1.Progress> report, CancellationToken cancellation)
    {
        var plan = V1.Plan.Parser.ParseJson(work.Plan);
        var snapshotId = work.SnapshotId;
        if (work.Trial is not null)
        {
            var request = new V1.CreateSnapshotRequest
            {
                Trial = work.Trial,
                Position = work.Position,
                Actor = work.Actor,
            };
            var snapshot = await peers.SnapshotAsync(request, cancellation);
            snapshotId = snapshot.SnapshotId;
            if (plan.TimeUnit is "")
                plan.TimeUnit = snapshot.TimeUnit;
            if (plan.SpendsError())
                return (await looks.RefitAsync(work, snapshotId, plan, report, cancellation)).AnalysisId;
        }

        var checkedPlan = await runner.CheckAsync(snapshotId, plan, cancellation);
        var analysis = await runner.RunAsync(checkedPlan, work.Actor, report, cancellation);
        if (work.Trial is not null)
            await ruleEvents.PublishAsync(work.Trial, work.Registration, analysis, work.Actor, cancellation);
        return analysis.AnalysisId;
    }

    internal sealed class Handler : MessageHandler<RunOperation>
    {
        private readonly WorkerSlots slots = new();

        protected override Task HandleAsync(
            RunOperation message,
            MessageContext context,
            CancellationToken cancellation
        )
        {
            var worker = context.Runtime.Services.GetRequiredService<OperationWorker>();
            return slots.RunAsync(context, () => worker.RunAsync(message.Id, cancellation));
        }
    }
}
