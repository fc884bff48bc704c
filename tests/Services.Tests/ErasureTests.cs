using System.Text;
using Grpc.Core;
using Microsoft.Extensions.DependencyInjection;
using Npgsql;
using Sojourn.Client;
using Sojourn.Estimation;
using Sojourn.Storage;
using static Sojourn.Services.Tests.BundleEdits;
using static Sojourn.Services.Tests.RunningServices;

namespace Sojourn.Services.Tests;

/// <summary>Each test plants a patient with an id and values that occur nowhere else, and then erases them.</summary>
public class ErasureTests(RunningServices services)
{
    private const string Reason = "Consent was withdrawn";
    private const int Others = 60;

    private static int tests;

    private readonly string name = NewName();
    private readonly int number = Interlocked.Increment(ref tests);

    private string Patient => $"planted-{number}-id";

    private string Note => $"planted-{number}-note";

    /// <summary>The greatest value of the covariate, which a stored rule therefore keeps as its range's end.</summary>
    private double Covariate => 7.123456789 + number;

    private double Time => 0.987654321 + number / 1024.0;

    private Peers Peers => services.Peers;

    [Theory]
    [InlineData(V1.Method.Auto, V1.Kernel.Unspecified)]
    [InlineData(V1.Method.Owl, V1.Kernel.Gaussian)]
    public async Task Neither_the_id_nor_the_values_are_left_in_any_table(V1.Method method, V1.Kernel kernel)
    {
        var analysis = await AnalyseAsync(name, new() { Method = method, Kernel = kernel });
        await PromoteAsync(analysis);
        await AdviseAsync(new() { Trial = name });
        await AdviseAsync(new() { AnalysisId = analysis.AnalysisId });
        await Peers.HistoryAsync(new() { Trial = name, PatientId = Patient }, Cancellation);
        await ExpectAsync(StatusCode.InvalidArgument, () => AnalyseNoteAsync(analysis), Patient);
        string[] holders =
        [
            "fitting.rules_chunks",
            "gateway.reads",
            "gateway.recommendations",
            "ingestion.mt_events",
            "ingestion.snapshot_contents_chunks",
        ];
        Assert.Superset(holders.ToHashSet(), await TablesWithMarkersAsync());

        var preview = await EraseAsync(confirmed: false);
        Assert.Superset(holders.ToHashSet(), await TablesWithMarkersAsync());
        var erasure = await EraseAsync();

        Assert.Empty(await TablesWithMarkersAsync());
        var expected = new V1.EraseResponse
        {
            Patients = 1,
            Events = 2,
            Snapshots = 1,
            Analyses = 1,
            StopsAdvice = true,
            LogEntries = 3,
        };
        Assert.Equal(expected, preview);
        Assert.Equal(new V1.EraseResponse(expected) { Erased = true }, erasure);
    }

    [Fact]
    public async Task An_upload_that_the_web_page_holds_goes_too()
    {
        var uploads = services.Host.Services.GetRequiredService<Gateway.Web.Uploads>();
        await AnalyseAsync(name, new());
        var token = await uploads.AddAsync(
            new("trial.csv", System.Text.Encoding.UTF8.GetBytes(Patient), []),
            Cancellation
        );

        await EraseAsync();

        Assert.Null(await uploads.FindAsync(token, Cancellation));
    }

    [Fact]
    public async Task An_earlier_analysis_keeps_its_results_and_says_why_it_can_do_no_more()
    {
        var analysis = await AnalyseAsync(name);
        var id = analysis.AnalysisId;

        await EraseAsync();

        var kept = await Peers.AnalysisAsync(id, Cancellation);
        Assert.Equal(analysis.Rules[0].PlugIn, kept.Rules[0].PlugIn);
        Assert.Equal(analysis.Rules[0].Coefficients.Values, kept.Rules[0].Coefficients.Values);
        Assert.Equal(["z", "site=east", "site=north", "site=(erased 4)"], kept.Rules[0].Coefficients.Keys);
        Assert.Equal(analysis.Arms[1].Occupation[0].Probabilities[^1], kept.Arms[1].Occupation[0].Probabilities[^1]);
        Assert.Equal(id, Assert.Single(await Peers.AnalysesAsync(name, Cancellation)).AnalysisId);
        Assert.Equal("ERASED", kept.WarningCodes[0]);
        Func<Task>[] refused =
        [
            () => Peers.BundleAsync(id, trial: "", Cancellation),
            () => AdviseAsync(new() { AnalysisId = id }),
            () => PromoteAsync(analysis),
            () => Peers.ReadSnapshotAsync(analysis.SnapshotId, Cancellation),
            () => services.AnalyzeAsync(analysis.SnapshotId, analysis.Plan),
        ];
        foreach (var call in refused)
            await ExpectAsync(StatusCode.FailedPrecondition, call, "were erased");
    }

    [Fact]
    public async Task The_log_keeps_the_erasure_and_later_analyses_verify()
    {
        var before = await AnalyseAsync(name);

        await EraseAsync();

        var after = await services.AnalyzeAsync((await services.SnapshotAsync(name)).SnapshotId, before.Plan);
        var verification = Verify(await Peers.BundleAsync(after.AnalysisId, name, Cancellation));
        Assert.Empty(verification.Differences);
        Assert.Contains(verification.NotChecked, line => line.Contains("1 earlier snapshot, since an erasure"));
        Assert.Equal(Messages.Identifiers.OfSnapshot(Export(withPatient: false)), after.SnapshotId);
        Assert.Equal(Others, await CountPatientsAsync());
        Assert.Contains(await Peers.HistoryAsync(new() { Trial = name }, Cancellation), entry =>
            entry is { Actor: "officer", What: "erased one patient, with 2 events", Reason: Reason }
        );
    }

    [Fact]
    public async Task An_erasure_does_not_hide_that_the_log_was_edited()
    {
        var before = await AnalyseAsync(name);
        await services.TamperAsync("update ingestion.mt_events set user_name = 'other' where tenant_id = $1", name);

        await EraseAsync();

        var after = await services.AnalyzeAsync((await services.SnapshotAsync(name)).SnapshotId, before.Plan);
        var verification = Verify(await Peers.BundleAsync(after.AnalysisId, name, Cancellation));
        Expect.Mentions(Assert.Single(verification.Differences), "edited", "before the erasure");
    }

    [Fact]
    public async Task The_patient_comes_back_neither_by_an_import_nor_by_a_stream()
    {
        await services.ImportAsync(name, Export());
        await EraseAsync();

        await ExpectAsync(StatusCode.FailedPrecondition, () => services.ImportAsync(name, Export()), Patient, "erased");
        V1.TrialEvent[] sent = [Facts.Seen("late", $" {Patient}", 9), new() { EventId = "own", Erased = new() }];
        var answers = await Facts.RecordAsync(Peers.Ingestion, name, sent, Cancellation);

        Expect.Mentions(answers[0].Error, "was erased");
        Expect.Mentions(answers[1].Error, "cannot be sent");
        Assert.Equal(0, (await services.ImportAsync(name, Export(withPatient: false))).Events);
        Assert.Empty(await TablesWithMarkersAsync());
    }

    [Fact]
    public async Task A_trial_that_shares_a_snapshot_is_unharmed_until_it_is_erased_too()
    {
        var twin = NewName();
        var analysis = await AnalyseAsync(name);
        await AnalyseAsync(twin);

        var erasure = await EraseAsync();

        Assert.Equal((0, 0, 1), (erasure.Snapshots, erasure.Analyses, erasure.SnapshotsKept));
        Assert.Empty(Verify(await Peers.BundleAsync(analysis.AnalysisId, trial: "", Cancellation)).Differences);
        Assert.Equal(analysis, await Peers.AnalysisAsync(analysis.AnalysisId, Cancellation));
        await Peers.EraseAsync(new(Request()) { Trial = twin }, Cancellation);
        Assert.Empty(await TablesWithMarkersAsync());
    }

    [Fact]
    public async Task An_erasure_that_stopped_after_its_first_step_is_finished_by_repeating_it()
    {
        var analysis = await AnalyseAsync(name);
        await AdviseAsync(new() { AnalysisId = analysis.AnalysisId });
        await Peers.Ingestion.EraseEventsAsync(new() { Erasure = Request() }, cancellationToken: Cancellation);
        Assert.NotEmpty(await TablesWithMarkersAsync());

        await EraseAsync();

        Assert.Empty(await TablesWithMarkersAsync());
        Assert.Single(await Peers.ChangesAsync(name, Cancellation), change => change.Erasure is not null);
    }

    [Fact]
    public async Task An_analysis_that_runs_during_the_erasure_leaves_nothing_behind()
    {
        await services.ImportAsync(name, Export());
        var plan = Plan(2, ["z", "site"], [1, 0]);
        plan.Rule = new() { Method = V1.Method.Auto };
        plan.Validation = V1.Validation.Unspecified;
        var request = new V1.AnalyzeRequest
        {
            SnapshotId = (await services.SnapshotAsync(name)).SnapshotId,
            Plan = plan,
        };
        Task? erasure = null;
        void EraseOnceFitting(V1.AnalyzeResponse update)
        {
            if (update.Progress?.Step is not ("Waiting for a worker" or "Estimating censoring"))
                erasure ??= EraseAsync();
        }

        // The analysis fails or not, depending on how far it has come.
        await Record.ExceptionAsync(() =>
            Peers.ReadAsync(options => Peers.Gateway.Analyze(request, options), Cancellation, onEach: EraseOnceFitting)
        );
        await (erasure ?? EraseAsync());

        Assert.Empty(await TablesWithMarkersAsync());
    }

    [Fact]
    public async Task An_analysis_that_was_stored_after_its_rules_were_erased_leaves_no_label_behind()
    {
        var analysis = await AnalyseAsync(name);
        await Peers.Fitting.EraseRulesAsync(
            new() { SnapshotIds = { analysis.SnapshotId } },
            cancellationToken: Cancellation
        );

        await EraseAsync();

        Assert.Empty(await TablesWithMarkersAsync());
    }

    [Fact]
    public async Task A_whole_trial_goes_and_its_analysis_returns_only_with_the_data_under_another_name()
    {
        var analysis = await AnalyseAsync(name);

        var erasure = await Peers.EraseAsync(new(Request()) { PatientId = "", WholeTrial = true }, Cancellation);

        Assert.Equal((Others + 1, 0), (erasure.Patients, await CountPatientsAsync()));
        Assert.Empty(await TablesWithMarkersAsync());
        await ExpectAsync(StatusCode.FailedPrecondition, () => services.ImportAsync(name, Export()), "another name");
        Assert.Equal(analysis, await AnalyseAsync(NewName()));
        Assert.Empty(Verify(await Peers.BundleAsync(analysis.AnalysisId, trial: "", Cancellation)).Differences);
    }

    [Fact]
    public async Task A_retracted_patient_is_not_counted_and_their_erasure_spares_the_analyses_without_them()
    {
        var plan = (await AnalyseAsync(name)).Plan;
        await Peers.ImportAsync(new() { Trial = name, Reason = "Left" }, Export(withPatient: false), Cancellation);
        var without = await services.AnalyzeAsync((await services.SnapshotAsync(name)).SnapshotId, plan);
        Assert.Equal(Others, await CountPatientsAsync());

        await EraseAsync();

        Assert.Empty(await TablesWithMarkersAsync());
        Assert.Empty(Verify(await Peers.BundleAsync(without.AnalysisId, name, Cancellation)).Differences);
    }

    [Fact]
    public async Task A_request_that_is_unclear_erases_nothing()
    {
        await services.ImportAsync(name, Export());
        (V1.EraseRequest Request, StatusCode Code, string Message)[] cases =
        [
            (new(Request()) { Reason = " " }, StatusCode.InvalidArgument, "needs a reason"),
            (new(Request()) { Reason = $"{Patient} asked" }, StatusCode.InvalidArgument, "must not have"),
            (new(Request()) { PatientId = "" }, StatusCode.InvalidArgument, "Name one patient"),
            (new(Request()) { WholeTrial = true }, StatusCode.InvalidArgument, "not both"),
            (new(Request()) { PatientId = "%" }, StatusCode.NotFound, "patient %"),
            (new(Request()) { Trial = "unknown" }, StatusCode.NotFound, "trial 'unknown'"),
        ];

        foreach (var (request, code, message) in cases)
            await ExpectAsync(code, () => Peers.EraseAsync(request, Cancellation), message);

        Assert.Equal(Others + 1, await CountPatientsAsync());
    }

    [Theory]
    [InlineData("select ingestion.erase('any', null, '')")]
    [InlineData("set local sojourn.erasing = 'on'; delete from ingestion.mt_events")]
    [InlineData("delete from ingestion.erasures")]
    public async Task The_services_role_cannot_remove_events_without_a_record(string sql)
    {
        var refusal = await Assert.ThrowsAsync<PostgresException>(() =>
            services.Database.ExecuteAsync(sql, [], Cancellation)
        );

        Assert.Equal(PostgresErrorCodes.InsufficientPrivilege, refusal.SqlState);
    }

    [Fact]
    public async Task An_archived_trial_is_hidden_and_kept()
    {
        var analysis = await AnalyseAsync(name);
        var request = new V1.ArchiveTrialRequest { Trial = name, Reason = "Closed" };

        await Peers.Ingestion.ArchiveTrialAsync(request, cancellationToken: Cancellation);
        await Peers.Ingestion.ArchiveTrialAsync(request, cancellationToken: Cancellation);

        Assert.DoesNotContain(await Peers.TrialsAsync(Cancellation), listed => listed.Trial == name);
        Assert.Contains(await Peers.TrialsAsync(Cancellation, withArchived: true), listed =>
            listed.Trial == name && listed.Archived
        );
        Assert.Empty(Verify(await Peers.BundleAsync(analysis.AnalysisId, name, Cancellation)).Differences);

        await Peers.Ingestion.ArchiveTrialAsync(new(request) { Restore = true }, cancellationToken: Cancellation);

        Assert.Equal(Others + 1, await CountPatientsAsync());
        var history = await Peers.HistoryAsync(new() { Trial = name }, Cancellation);
        Assert.Equal(
            ["archived the trial", "restored the trial from the archive"],
            history.Where(entry => entry.Reason is "Closed").Select(entry => entry.What)
        );
    }

    private static string Hex(byte[] bytes) => Convert.ToHexStringLower(bytes);

    private Trial Export(bool withPatient = true)
    {
        var random = new Random(number);
        string[] sites = ["north", "east", "<west>"];
        List<string> rows = ["id,t1,t2,s1,s2,A,z,note,site"];
        for (var k = 0; k < Others; k++)
        {
            var end = k % 5 == 0 ? "well" : "dead";
            var time = 0.1 + 3 * random.NextDouble();
            rows.Add($"p{k},0,{time:F3},well,{end},{k % 2},{random.NextDouble():F3},{k},{sites[k % 3]}");
        }

        if (withPatient)
            rows.Add($"{Patient},0,{Time:R},well,dead,1,{Covariate:R},{Note},north {Note}");
        return Trials.Parse(string.Join('\n', rows));
    }

    private async Task<V1.Analysis> AnalyseAsync(string trial, V1.RuleSettings? settings = null)
    {
        await services.ImportAsync(trial, Export());
        var plan = Plan(2, ["z", "site"], [1, 0]);
        plan.Rule = settings ?? new() { Lambda = 0.1 };
        plan.Validation = settings?.Method == V1.Method.Auto ? V1.Validation.Unspecified : V1.Validation.Off;
        return await services.AnalyzeAsync((await services.SnapshotAsync(trial)).SnapshotId, plan);
    }

    /// <summary>Fails with a message that quotes the patient, whose note is the only one that is no number.</summary>
    private Task<V1.Analysis> AnalyseNoteAsync(V1.Analysis analysis) =>
        services.AnalyzeAsync(analysis.SnapshotId, Plan(2, ["note"], [1, 0]));

    private Task<V1.PromoteRuleResponse> PromoteAsync(V1.Analysis analysis)
    {
        var request = new V1.PromoteRuleRequest
        {
            Trial = name,
            AnalysisId = analysis.AnalysisId,
            Reason = "Agreed",
        };
        return Peers.CallAsync(options => Peers.Standing.PromoteRuleAsync(request, options), Cancellation);
    }

    private Task<V1.RecommendResponse> AdviseAsync(V1.RecommendRequest request)
    {
        request.Patients.Add(
            new V1.NewPatient { PatientId = Patient, Baseline = { ["z"] = "0.5", ["site"] = "east" } }
        );
        return Peers.RecommendAsync(request, Cancellation);
    }

    private V1.EraseRequest Request() =>
        new()
        {
            Trial = name,
            PatientId = Patient,
            Reason = Reason,
            Actor = "officer",
            Confirmed = true,
        };

    private Task<V1.EraseResponse> EraseAsync(bool confirmed = true) =>
        Peers.EraseAsync(new(Request()) { Confirmed = confirmed }, Cancellation);

    private async Task<int> CountPatientsAsync() =>
        (await Peers.TrialsAsync(Cancellation)).Single(listed => listed.Trial == name).Patients;

    /// <summary>Searches every row of every table, as text, and as the bytes of binary columns.</summary>
    private async Task<HashSet<string>> TablesWithMarkersAsync()
    {
        double[] numbers = [Covariate, Time];
        string[] texts = [Patient, Note, .. numbers.Select(value => $"{value:R}")];
        var asBytes = texts.Select(Encoding.UTF8.GetBytes).Concat(numbers.Select(BitConverter.GetBytes));
        string[] patterns = [.. texts.Concat(asBytes.Select(Hex)).Select(marker => $"%{marker}%")];
        var tables = await services.QueryAsync<string>(
            "select schemaname || '.' || tablename from pg_tables "
                + "where schemaname not in ('pg_catalog', 'information_schema')"
        );
        var searches = tables.Select(table =>
            $"(select '{table}' from {table} as r where r::text like any($1) limit 1)"
        );
        return [.. await services.QueryAsync<string>(string.Join(" union all ", searches), [patterns])];
    }
}
