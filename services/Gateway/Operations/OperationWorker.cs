using Grpc.Core;
using Sojourn.Client;
using Sojourn.Estimation;
using Sojourn.ServiceDefaults;
using Wolverine.Runtime;
using Wolverine.Runtime.Handlers;

namespace Sojourn.Gateway;

/// <summary>Does an operation's work. Every step is named by its inputs, so a second worker repeats only what the first had not stored.</summary>
internal sealed class OperationWorker(
    OperationStore operations,
    AnalysisRunner runner,
    RuleEvents ruleEvents,
    Peers peers
)
{
    private static readonly string Name = $"{Environment.MachineName}:{Environment.ProcessId}";

    /// <summary>Throws only if the operation should be delivered again: when this worker is stopping, or the database or a service is away.</summary>
    public async Task RunAsync(string id, CancellationToken stopping)
    {
        if (await operations.FindAsync(id, stopping) is not var (known, work) || OperationStore.HasEnded(known))
            return;
        var status = new V1.Operation
        {
            OperationId = id,
            State = V1.OperationState.Running,
            Worker = Name,
        };
        using var cancelled = CancellationTokenSource.CreateLinkedTokenSource(stopping);
        V1.Progress? progress = null;
        var running = WorkAsync(work, latest => Volatile.Write(ref progress, latest), cancelled.Token);
        try
        {
            // An update that is refused means that someone has cancelled.
            do
            {
                if (!await operations.UpdateAsync(new(status) { Progress = Volatile.Read(ref progress) }, stopping))
                    return;
            } while (await Task.WhenAny(running, Task.Delay(200, CancellationToken.None)) != running);
            (status.AnalysisId, status.State) = (await running, V1.OperationState.Succeeded);
        }
        catch (Exception failure)
            when (!stopping.IsCancellationRequested
                && failure is not (Npgsql.NpgsqlException or RpcException { StatusCode: StatusCode.Unavailable })
            )
        {
            var (code, message) = failure switch
            {
                InputException => (StatusCode.InvalidArgument, failure.Message),
                RpcException call => (call.StatusCode, call.Status.Detail),
                _ => (StatusCode.Internal, $"The analysis failed with {failure.GetType().Name}."),
            };
            (status.State, status.ErrorCode, status.Error) = (V1.OperationState.Failed, (int)code, message);
            Telemetry.CountFailure("analysis", code);
        }
        finally
        {
            await cancelled.CancelAsync();
        }

        await operations.UpdateAsync(status, stopping);
    }

    private async Task<string> WorkAsync(OperationWork work, Action<V1.Progress> report, CancellationToken cancellation)
    {
        var plan = V1.Plan.Parser.ParseJson(work.Plan);
        var snapshot = work.Trial is null
            ? null
            : await peers.SnapshotAsync(
                new()
                {
                    Trial = work.Trial,
                    Position = work.Position,
                    Actor = work.Actor,
                },
                cancellation
            );
        plan.TimeUnit = plan.TimeUnit is "" ? snapshot?.TimeUnit ?? "" : plan.TimeUnit;
        var analysis = await runner.RunAsync(
            await runner.CheckAsync(snapshot?.SnapshotId ?? work.SnapshotId, plan, cancellation),
            work.Actor,
            report,
            cancellation
        );
        if (work.Trial is not null)
            await ruleEvents.PublishAsync(work.Trial, work.Registration, analysis, work.Actor, cancellation);
        return analysis.AnalysisId;
    }

    internal sealed class Handler : MessageHandler<RunOperation>
    {
        protected override Task HandleAsync(
            RunOperation message,
            MessageContext context,
            CancellationToken cancellation
        ) => context.Runtime.Services.GetRequiredService<OperationWorker>().RunAsync(message.Id, cancellation);
    }
}
