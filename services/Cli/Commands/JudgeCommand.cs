using System.CommandLine;
using Sojourn.Client;
using Sojourn.Messages;
using Sojourn.Plans;
using Sojourn.Reports;
using Sojourn.TrialFiles;

namespace Sojourn.Cli;

internal sealed class JudgeCommand : Command
{
    /// <summary>What other data may call or need otherwise. The rest of the plan is the rule's own.</summary>
    private static readonly string[] Changeable =
    [
        "armColumn",
        "treated",
        "control",
        "arms",
        "decisions",
        "confounders",
        "tau",
        "censoring",
        "propensity",
        "propensityColumn",
        "target",
        "cluster",
        "strata",
        "missing",
    ];

    private readonly Argument<string> analysisId;
    private readonly Argument<string> file;
    private readonly Option<string> trial;
    private readonly Option<string> snapshot;
    private readonly Option<string> format;
    private readonly PlanFlags planning;
    private readonly ReadingFlags reading;
    private readonly StoreOptions storing;

    public JudgeCommand()
        : base(
            "judge",
            "Estimate what a stored analysis's rules are worth on another trial or a later snapshot, "
                + "without the patients that they were learned from. By default the analysis's own arms, τ, "
                + "propensity and missing values apply, and censoring is auto."
        )
    {
        analysisId = this.Operand("ANALYSIS_ID", "The analysis's id, or its first 8 or more characters.");
        file = this.Operand("FILE", "The other data. Leave it out to use a stored trial or snapshot.", optional: true);
        trial = this.Text("--trial", "NAME", "The stored trial to judge on, or to import FILE into.");
        snapshot = this.Text("--snapshot", "ID", "The stored snapshot to judge on, by its id or its label.");
        planning = new(this, PlanOptions.All.Where(option => Changeable.Contains(option.Name)));
        format = this.Choice("--format", "How to print the result.", "table", "json");
        reading = new(this);
        storing = new(this);
        SetAction(RunAsync);
    }

    private async Task RunAsync(ParseResult parsed, CancellationToken cancellation)
    {
        var path = parsed.GetValue(file);
        var name = parsed.GetValue(trial);
        var labelOrId = parsed.GetValue(snapshot);
        var changes = planning.Read(parsed);
        StoreOptions.RequireData(path, name, labelOrId, toDo: "judge the rules on");
        var options = reading.Typed(parsed);
        await using var backend = await Backend.OpenAsync(storing.Read(parsed), cancellation);
        var analysis = await backend.Peers.AnalysisAsync(parsed.GetRequiredValue(analysisId), cancellation);

        // The file is read for the analysis's second decisions, unless it calls their columns otherwise.
        if (analysis.Plan.Cohort is { Decisions.Count: > 0 } cohort)
        {
            options.TryAdd("--decision", [.. cohort.Decisions]);
            options.TryAdd("--decision-covariates", [.. cohort.DecisionCovariates]);
        }

        var data = path is null ? null : TrialFile.Read(path, options.Parse());

        // Checked before the file is imported, so that a mistake in the options leaves nothing behind.
        if (data is not null)
            JudgedCohort.RequireFit(analysis, changes.Cohort, data.Trial);
        var target = data is null
            ? (await backend.FindSnapshotsAsync(name, labelOrId, cancellation))[0]
            : await ImportAsync(backend, name, data, cancellation);

        var request = new V1.JudgeAnalysisRequest
        {
            AnalysisId = analysis.AnalysisId,
            SnapshotId = target.SnapshotId,
            Cohort = changes.Cohort,
            Censoring = changes.Censoring,
        };
        var response = await backend.Peers.CallAsync(
            options => backend.Peers.Gateway.JudgeAnalysisAsync(request, options),
            cancellation,
            Resilience.Computation
        );
        if (parsed.GetValue(format) is "json")
            Output.Json(response.Judgement);
        else
            Output.Result(JudgementText.Render(response.Judgement));
        Output.Warn([.. response.Judgement.Warnings, .. data?.Notes ?? []]);
    }

    private static async Task<V1.Snapshot> ImportAsync(
        Backend backend,
        string? name,
        TrialFile data,
        CancellationToken cancellation
    )
    {
        foreach (var line in data.Account)
            Output.Tell($"read: {line}");

        name ??= data.NameWith(Identifiers.OfSnapshot(data.Trial));
        var stored = await backend.ImportAsync(name, data, reason: "", cancellation);
        return stored.Snapshot;
    }
}
