using System.Diagnostics;
using System.Text.Json;
using Google.Protobuf;
using Grpc.Core;
using Marten;
using Npgsql;
using Sojourn.Hosting;
using Sojourn.ServiceDefaults;
using Wolverine.Marten;

namespace Sojourn.Gateway;

/// <summary>The message on the queue. It may be delivered more than once.</summary>
[Wolverine.Attributes.MessageIdentity("run-operation")]
public sealed record RunOperation(string Id);

/// <summary>
/// Puts operations on Wolverine's PostgreSQL queue, through Marten's outbox, so that an operation and its message exist
/// together or not at all.
/// </summary>
internal sealed class OperationQueue(
    IServiceScopeFactory scopes,
    OperationStore operations,
    ServiceSettings settings,
    IHostApplicationLifetime lifetime
) : IDisposable
{
    private static readonly TimeSpan PollInterval = TimeSpan.FromMilliseconds(50);

    /// <summary>Makes counting the open operations and adding one a single step, within this process.</summary>
    private readonly SemaphoreSlim admission = new(1);

    /// <summary>
    /// Queues an operation, unless one with this id exists. A standing plan has one refit at a time, and is never
    /// refused.
    /// </summary>
    public async Task EnqueueAsync(string id, OperationWork work, CancellationToken cancellation)
    {
        await admission.WaitAsync(cancellation);
        try
        {
            if (await operations.FindAsync(id, cancellation) is not null)
                return;

            var isRefit = work.Trial is not null;
            var limit = settings.Limits.Analyses;
            if (!isRefit && await operations.CountOpenAsync(cancellation) >= limit)
            {
                throw Errors.Of(
                    StatusCode.ResourceExhausted,
                    "TOO_MANY_ANALYSES",
                    $"The limit of {limit} on analyses that are queued or running is reached. "
                        + "Try again when one has ended."
                );
            }

            await AddAsync(id, work, cancellation);
        }
        finally
        {
            admission.Release();
        }
    }

    /// <summary>
    /// Queues an operation, waits for it, and returns its analysis's id. If the caller leaves, the operation is
    /// cancelled.
    /// </summary>
    public async Task<string> RunAsync(OperationWork work, Action<V1.Progress> report, CancellationToken cancellation)
    {
        var id = OperationStore.IdOf("call", Guid.NewGuid().ToString());
        await EnqueueAsync(id, work, cancellation);
        try
        {
            var status = await operations.GetAsync(id, cancellation);
            while (!OperationStore.HasEnded(status))
            {
                report(status.Progress ?? new() { Step = "Waiting for a worker" });
                await Task.Delay(PollInterval, cancellation);
                status = await operations.GetAsync(id, cancellation);
            }

            return status.State switch
            {
                V1.OperationState.Succeeded => status.AnalysisId,
                V1.OperationState.Failed => throw FailureOf(status),
                V1.OperationState.Cancelled => throw Errors.Of(
                    StatusCode.Cancelled,
                    "CANCELLED",
                    "The analysis was cancelled."
                ),
                _ => throw new UnreachableException($"An operation ended in the unknown state {status.State}."),
            };
        }
        catch (OperationCanceledException) when (!lifetime.ApplicationStopping.IsCancellationRequested)
        {
            await operations.CancelAsync(id, CancellationToken.None);
            throw;
        }
    }

    public void Dispose() => admission.Dispose();

    private async Task AddAsync(string id, OperationWork work, CancellationToken cancellation)
    {
        await using var scope = scopes.CreateAsyncScope();
        await using var session = scope.ServiceProvider.GetRequiredService<IDocumentStore>().LightweightSession();
        var outbox = scope.ServiceProvider.GetRequiredService<IMartenOutbox>();
        outbox.Enroll(session);

        var status = new V1.Operation { OperationId = id, State = V1.OperationState.Queued };
        session.QueueSqlCommand(
            "insert into gateway.operations (id, work, standing_trial, status) "
                + "values (?, ?::json, nullif(?, ''), ?::json)",
            id,
            JsonSerializer.Serialize(work),
            work.Trial ?? "",
            JsonFormatter.Default.Format(status)
        );
        await outbox.SendAsync(new RunOperation(id));
        try
        {
            await session.SaveChangesAsync(cancellation);
        }
        catch (Exception failure)
            when (failure.GetBaseException() is PostgresException { SqlState: PostgresErrorCodes.UniqueViolation })
        {
            // Another Gateway has just queued the same one.
        }
    }

    private static RpcException FailureOf(V1.Operation failed)
    {
        var code = (StatusCode)failed.ErrorCode;
        var reason = code == StatusCode.InvalidArgument ? "INVALID_INPUT" : "ANALYSIS_FAILED";
        return Errors.Of(code, reason, failed.Error);
    }
}
