using System.Diagnostics;
using Grpc.Core;
using Microsoft.Extensions.Caching.Memory;
using Sojourn.Client;
using Sojourn.Estimation;
using Sojourn.Hosting;
using Sojourn.Messages;
using Sojourn.ServiceDefaults;
using Sojourn.Stages;

namespace Sojourn.Fitting;

internal sealed class FittingEndpoint(RuleStore rules, ValidationStore validations, Peers peers, IMemoryCache cache)
    : V1.FittingService.FittingServiceBase
{
    public override async Task FitRules(
        V1.FitRulesRequest request,
        IServerStreamWriter<V1.FitRulesResponse> responseStream,
        ServerCallContext context
    )
    {
        var cancellation = context.CancellationToken;
        var (trial, stored) = await peers.ReadCensoringAsync(request.CensoringFitId, cancellation);
        var censoring = CensoringStage.Restore(trial, stored);
        var (preferences, settings) = (
            request.Preferences.ToPreferences(censoring.States),
            request.Settings.ToSettings()
        );
        var (ids, snapshotId) = (
            Array.ConvertAll(preferences, preference =>
                Identifiers.OfRule(censoring.Summary.CensoringFitId, preference, settings)
            ),
            censoring.Summary.SnapshotId
        );
        async Task<T> ComputeAsync<T>(string step, int rule, Func<Computation, T> work)
        {
            var started = Stopwatch.GetTimestamp();
            var result = await LongWork.WithProgressAsync(
                report =>
                    LongWork.RunAsync(
                        () => work(FittingStage.Reporting(step, rule, preferences.Length, report, cancellation)),
                        cancellation
                    ),
                progress => responseStream.WriteAsync(new() { Progress = progress }, cancellation)
            );
            Telemetry.RecordFit(step is FittingStage.Fitting ? "fit" : "validate", Stopwatch.GetElapsedTime(started));
            return result;
        }

        foreach (var (r, id) in ids.Index())
        {
            if (await rules.FindAsync(id, cancellation) is not { } rule)
            {
                var (fitted, chunks) = await ComputeAsync(FittingStage.Fitting, r, computation =>
                    FittingStage.Run(censoring, preferences[r], settings, computation)
                );
                rule = await rules.AddAsync(id, snapshotId, fitted, chunks, cancellation);
            }

            await responseStream.WriteAsync(new() { Rule = rule }, cancellation);
        }

        foreach (var (r, id) in ids.Where(_ => request.Validate).Select(Identifiers.OfValidation).Index())
        {
            if (await validations.FindAsync(id, cancellation) is null)
                await validations.AddAsync(
                    id,
                    snapshotId,
                    new(),
                    await ComputeAsync(FittingStage.Validating, r, computation =>
                        FittingStage.Validate(censoring, preferences[r], settings, computation)
                    ),
                    cancellation
                );
        }
    }

    public override async Task ReadRule(
        V1.ReadRuleRequest request,
        IServerStreamWriter<V1.ReadRuleResponse> responseStream,
        ServerCallContext context
    )
    {
        var (rule, chunks) = await rules.GetWithChunksAsync(request.RuleId, context.CancellationToken);
        if (request.WithValidation)
            chunks =
            [
                .. chunks,
                .. (
                    await validations.GetWithChunksAsync(
                        Identifiers.OfValidation(rule.RuleId),
                        context.CancellationToken
                    )
                ).Chunks,
            ];
        foreach (var (position, chunk) in chunks.Index())
            await responseStream.WriteAsync(
                new() { Rule = position == 0 ? rule : null, Chunk = chunk },
                context.CancellationToken
            );
    }

    public override async Task<V1.ApplyRulesResponse> ApplyRules(
        V1.ApplyRulesRequest request,
        ServerCallContext context
    )
    {
        LongWork.MakeWayForShortCalls();
        InferenceStage.RequireFamilySize(request.RuleIds.Count);
        if (cache.Get<Adviser>((nameof(Adviser), string.Join(',', request.RuleIds))) is not { } adviser)
        {
            var stored = await Task.WhenAll(
                request.RuleIds.Select(id => rules.GetWithChunksAsync(id, context.CancellationToken))
            );
            var keeping = new MemoryCacheEntryOptions
            {
                Size = stored.Sum(rule => rule.Chunks.Sum(chunk => 4096L + chunk.CalculateSize())),
                SlidingExpiration = TimeSpan.FromMinutes(1),
            };
            adviser = cache.Set(
                (nameof(Adviser), string.Join(',', stored.Select(rule => rule.Summary.RuleId))),
                new Adviser(stored),
                keeping
            );
        }

        return new() { Recommendations = { request.Patients.SelectMany(adviser.Advise) } };
    }
}
