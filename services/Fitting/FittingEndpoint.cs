using System.Diagnostics;
using Grpc.Core;
using Sojourn.Client;
using Sojourn.Estimation;
using Sojourn.Hosting;
using Sojourn.Messages;
using Sojourn.ServiceDefaults;
using Sojourn.Stages;

namespace Sojourn.Fitting;

/// <summary>
/// Fits and validates a rule for each preference, serves the stored rules, and applies them to new patients.
/// </summary>
internal sealed class FittingEndpoint(RuleStore rules, ValidationStore validations, Peers peers)
    : V1.FittingService.FittingServiceBase
{
    /// <summary>Streams progress and each rule. Whatever is stored already is not computed again.</summary>
    public override async Task FitRules(
        V1.FitRulesRequest request,
        IServerStreamWriter<V1.FitRulesResponse> responseStream,
        ServerCallContext context
    )
    {
        var cancellation = context.CancellationToken;
        var (trial, stored) = await peers.ReadCensoringAsync(request.CensoringFitId, cancellation);
        var censoring = CensoringMessages.Read(trial, stored);
        var snapshotId = censoring.SnapshotId;
        var censoringFitId = censoring.Id;
        var preferences = request.Preferences.ToPreferences(trial.States);
        var settings = request.Settings.ToSettings();
        var ruleIds = Array.ConvertAll(preferences, preference =>
            Identifiers.OfRule(censoringFitId, preference, settings)
        );

        foreach (var (index, ruleId) in ruleIds.Index())
        {
            var rule = await rules.FindAsync(ruleId, cancellation);
            if (rule is null)
            {
                var (fitted, chunks) = await ComputeAsync(FittingStage.Fitting, index, computation =>
                    FittingStage.Run(censoring, preferences[index], settings, computation)
                );
                rule = await rules.AddAsync(ruleId, snapshotId, fitted, chunks, cancellation);
            }

            await responseStream.WriteAsync(new() { Rule = rule }, cancellation);
        }

        if (!request.Validate)
            return;

        foreach (var (index, ruleId) in ruleIds.Index())
        {
            var validationId = Identifiers.OfValidation(ruleId);
            if (await validations.FindAsync(validationId, cancellation) is not null)
                continue;

            var rule = await rules.GetWithChunksAsync(ruleId, cancellation);
            var chunks = await ComputeAsync(FittingStage.Validating, index, computation =>
                FittingStage.Validate(censoring, rule, computation)
            );
            await validations.AddAsync(validationId, snapshotId, summary: new(), chunks, cancellation);
        }

        // Runs one step for one rule off the thread pool, streams its progress, and records how long it took.
        async Task<T> ComputeAsync<T>(string step, int ruleIndex, Func<Computation, T> work)
        {
            T Compute(Action<V1.Progress> report)
            {
                void ReportShare(double share) =>
                    report(new() { Step = step, Share = (ruleIndex + share) / ruleIds.Length });
                return work(new() { Cancellation = cancellation, Progress = ReportShare });
            }

            var started = Stopwatch.GetTimestamp();
            var result = await LongWork.WithProgressAsync(
                report => LongWork.RunAsync(() => Compute(report), cancellation),
                progress => responseStream.WriteAsync(new() { Progress = progress }, cancellation)
            );
            Telemetry.RecordFit(step is FittingStage.Fitting ? "fit" : "validate", Stopwatch.GetElapsedTime(started));
            return result;
        }
    }

    public override async Task ReadRule(
        V1.ReadRuleRequest request,
        IServerStreamWriter<V1.ReadRuleResponse> responseStream,
        ServerCallContext context
    )
    {
        var cancellation = context.CancellationToken;
        var (rule, chunks) = await rules.GetWithChunksAsync(request.RuleId, cancellation);
        if (request.WithValidation)
        {
            var validation = await validations.GetWithChunksAsync(Identifiers.OfValidation(rule.RuleId), cancellation);
            chunks = [.. chunks, .. validation.Chunks];
        }

        foreach (var (position, chunk) in chunks.Index())
        {
            // Only the first message carries the summary.
            var response = new V1.ReadRuleResponse { Rule = position == 0 ? rule : null, Chunk = chunk };
            await responseStream.WriteAsync(response, cancellation);
        }
    }

    public override async Task<V1.ApplyRulesResponse> ApplyRules(
        V1.ApplyRulesRequest request,
        ServerCallContext context
    )
    {
        FitMessages.RequireFamilySize(request.RuleIds.Count);
        var stored = request.RuleIds.Select(id => rules.GetWithChunksAsync(id, context.CancellationToken));
        var adviser = new AdvisingStage(await Task.WhenAll(stored), verdicts: []);
        return new() { Recommendations = { request.Patients.SelectMany(adviser.Advise) } };
    }

    public override async Task<V1.EraseRulesResponse> EraseRules(
        V1.EraseRulesRequest request,
        ServerCallContext context
    )
    {
        await validations.EraseAsync([.. request.SnapshotIds], context.CancellationToken);
        await rules.EraseAsync([.. request.SnapshotIds], context.CancellationToken);
        return new();
    }
}
