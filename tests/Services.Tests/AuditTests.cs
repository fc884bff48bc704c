using System.Security.Cryptography;
using System.Text;
using System.Text.Json.Nodes;
using CsCheck;
using Grpc.Core;
using Npgsql;
using Sojourn.Client;
using Sojourn.Estimation;
using Sojourn.Storage;
using static Sojourn.Services.Tests.BundleEdits;
using static Sojourn.Services.Tests.RunningServices;

namespace Sojourn.Services.Tests;

public class AuditTests(RunningServices services)
{
    private static int seeds = 100;
    private readonly string name = NewName();
    private readonly int seed = Interlocked.Increment(ref seeds);

    [Theory]
    [InlineData("update ingestion.mt_events set version = version")]
    [InlineData("delete from ingestion.mt_events")]
    [InlineData("truncate ingestion.mt_events")]
    [InlineData("delete from ingestion.snapshots")]
    [InlineData("delete from ingestion.snapshot_contents_chunks")]
    [InlineData("update censoring.fits set summary = summary")]
    [InlineData("update fitting.rules set summary = summary")]
    [InlineData("update fitting.rules_chunks set body = body")]
    [InlineData("delete from fitting.validations")]
    [InlineData("delete from inference.inferences")]
    [InlineData("update gateway.analyses set summary = summary")]
    [InlineData("delete from gateway.rule_events")]
    [InlineData("delete from gateway.reads")]
    [InlineData("update gateway.recommendations set arm = ''")]
    public async Task The_database_refuses_to_change_the_record_for_the_services_and_even_for_its_owner(string sql)
    {
        Assert.Equal(
            PostgresErrorCodes.InsufficientPrivilege,
            (
                await Assert.ThrowsAsync<PostgresException>(() => services.Database.ExecuteAsync(sql, [], Cancellation))
            ).SqlState
        );
        Expect.Mentions(
            (await Assert.ThrowsAsync<PostgresException>(() => services.QueryAsync<int>(sql))).MessageText,
            "can only be added to"
        );
    }

    [Fact]
    public async Task The_services_role_cannot_lift_the_guard() =>
        Expect.Mentions(
            (
                await Assert.ThrowsAsync<PostgresException>(() =>
                    services.Database.ExecuteAsync(
                        "alter table ingestion.mt_events disable trigger append_only",
                        [],
                        Cancellation
                    )
                )
            ).MessageText,
            "must be owner"
        );

    [Fact]
    public async Task After_corrections_an_earlier_analysis_still_verifies_and_so_does_the_later()
    {
        var earlier = await AnalyseAsync();
        await services.Peers.ImportAsync(
            new() { Trial = name, Reason = "all new" },
            Trials.Simulated(70, seed + 1000),
            Cancellation
        );
        var later = await services.AnalyzeAsync(
            (await services.SnapshotAsync(name)).SnapshotId,
            new()
            {
                Cohort = new() { Covariates = { "Z2" } },
                Preferences = { earlier.Plan.Preferences },
            }
        );

        Assert.Empty(Verify(await ExportAsync(earlier)).Differences);
        Assert.Empty(Verify(await ExportAsync(later)).Differences);
        Assert.Equal(
            earlier.SnapshotId,
            Messages.Identifiers.OfSnapshot(Trials.Parse(Files(await ExportAsync(earlier))["data.csv"]))
        );
    }

    [Theory]
    [InlineData("update ingestion.mt_events set user_name = 'other' where tenant_id = $1 and stream_id = 'patient/07'")]
    [InlineData(
        "update ingestion.mt_events set data = jsonb_set(data, '{baseline,Z1}', '\"0\"') where tenant_id = $1 "
            + "and stream_id = 'patient/07' and version = 1"
    )]
    [InlineData("delete from ingestion.mt_events where tenant_id = $1 and stream_id = 'patient/07' and version = 2")]
    [InlineData(
        """
            insert into ingestion.mt_events (seq_id, id, stream_id, version, data, type, tenant_id, user_name)
            values (GAP, gen_random_uuid(), 'patient/07', 99, '{"time": 0}', 'patient_seen', $1, 'forger')
            """
    )]
    public async Task An_event_that_was_edited_removed_or_inserted_behind_the_guard_is_found(string tampering)
    {
        await services.ImportAsync(name, Trials.Simulated(60, seed));
        var gap = (await services.QueryAsync<long>("select nextval('ingestion.mt_events_sequence')"))[0];
        await Facts.RecordAsync(services.Peers.Ingestion, name, [Facts.Seen("after a gap", "07", 0)], Cancellation);
        var analysis = await AnalyseAsync();
        await services.TamperAsync(tampering.Replace("GAP", $"{gap}"), name);

        Assert.Contains(Verify(await ExportAsync(analysis)).Differences, difference =>
            difference.Contains("was edited, removed or inserted")
        );
    }

    [Theory]
    [InlineData(
        "analysis.json",
        "\"patients\": 60",
        "\"patients\": 61",
        "patients is stored as 61, but recomputes as 60"
    )]
    [InlineData(
        "analysis.json",
        "\"standardError\": 0.",
        "\"standardError\": 0.0",
        "rules[0].plugIn.rule.standardError is stored as"
    )]
    [InlineData("plan.json", "\"tau\": 2", "\"tau\": 1", "the plan and events give the analysis")]
    [InlineData("data.csv", "\n07,", "\n7,", "data.csv is not what the events give")]
    [InlineData("report.html", "The answer", "The proof", "report.html is not the report")]
    [InlineData("events.ndjson", "\"position\"", "\"place\"", "cannot be read")]
    [InlineData("manifest.json", "\"label\": \"\"", "\"label\": \"final\"", "chain of snapshots is broken")]
    public async Task A_changed_bundle_is_named_even_if_its_manifest_was_made_to_match(
        string file,
        string from,
        string to,
        string difference
    )
    {
        var files = Files(await ExportAsync(await AnalyseAsync()));
        files[file] = files[file].Replace(from, to);

        Assert.Contains(Verify(Zip(files)).Differences, found =>
            found.Contains(file is "manifest.json" ? difference : $"{file} does not have the hash")
        );
        var manifest = JsonNode.Parse(files["manifest.json"])!;
        if (file is not "manifest.json")
            manifest["files"]![file] = Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(files[file])));
        files["manifest.json"] = manifest.ToJsonString();
        Assert.Contains(Verify(Zip(files)).Differences, found => found.Contains(difference));
    }

    [Fact]
    public async Task A_bundle_is_not_trusted()
    {
        var bundle = await ExportAsync(await AnalyseAsync());
        byte[] With(string file, Func<string, string> change) =>
            Zip(new(Files(bundle)) { [file] = change(Files(bundle).GetValueOrDefault(file, "")) });

        Expect.Refusal(() => Verify(bundle[..^30]), "not a Sojourn bundle");
        Expect.Refusal(
            () =>
                Verify(
                    With("manifest.json", text =>
                        text.Replace("\"formatVersion\": 1", "\"formatVersion\": 3, \"new\": 1")
                    )
                ),
            "newer Sojourn"
        );
        Expect.Refusal(() => Verify(With("plan.json", _ => new(' ', 65 << 20))), "too large");
        Expect.Mentions(Assert.Single(Verify(With("../outside", _ => "x")).Differences), "'../outside'");
        var files = Files(bundle);
        Property.Holds(Gen.Select(Gen.Int[0, 3], Gen.Int[0, int.MaxValue], Gen.Char["019-\"{}[],:ae"]), 120, damage =>
        {
            var file = new[] { "manifest.json", "events.ndjson", "plan.json", "analysis.json" }[damage.Item1];
            var at = damage.Item2 % Math.Min(files[file].Length, 3000);

            Assert.True(
                Record.Exception(() =>
                    Verify(Zip(new(files) { [file] = files[file].Remove(at, 1).Insert(at, $"{damage.Item3}") }))
                )
                    is null
                        or InputException
            );
        });
    }

    [Theory]
    [InlineData("data = jsonb_set(data, '{format}', '3')")]
    [InlineData(
        "type = 'patient_teleported', mt_dotnet_type = 'Sojourn.Ingestion.PatientTeleported, Sojourn.Ingestion'"
    )]
    public async Task Events_from_a_newer_version_are_refused_clearly(string change)
    {
        await services.ImportAsync(name, Trials.Five);
        await services.TamperAsync(
            $"update ingestion.mt_events set {change} where tenant_id = $1 and stream_id = 'patient/2'",
            name
        );

        await ExpectAsync(StatusCode.InvalidArgument, () => services.SnapshotAsync(name), "newer Sojourn");
    }

    [Fact]
    public async Task A_bundle_with_visits_and_later_values_is_of_format_2_and_verifies_them_too()
    {
        var plain = await AnalyseAsync();
        var definition = Facts.Of(Trials.Simulated(60, seed))[0];
        definition.Defined.LaterColumns.Add("marker");
        var (_, trial) = await services.Peers.ReadSnapshotAsync(plain.SnapshotId, Cancellation);
        var early = trial.LastContacts.Min() / 1000;
        V1.TrialEvent[] added =
        [
            definition,
            Facts.Visited("visit", "07", early, "1"),
            Facts.Measured("marker", "08", early, "marker", "4.5"),
        ];
        await Facts.RecordAsync(services.Peers.Ingestion, name, added, Cancellation);
        var analysis = await services.AnalyzeAsync((await services.SnapshotAsync(name)).SnapshotId, plain.Plan);

        var files = Files(await ExportAsync(analysis));
        var edited = Zip(new(files) { ["later.csv"] = files["later.csv"].Replace(",4.5", ",5.4") });
        var comparison = await new V1.AuditService.AuditServiceClient(services.Host.Connect()).CompareAnalysesAsync(
            new() { FirstAnalysisId = plain.AnalysisId, SecondAnalysisId = analysis.AnalysisId },
            cancellationToken: Cancellation
        );

        Assert.Empty(Verify(Zip(files)).Differences);
        Assert.Contains("\"formatVersion\": 2", files["manifest.json"]);
        Assert.Contains("\"formatVersion\": 1", Files(await ExportAsync(plain))["manifest.json"]);
        Assert.StartsWith("id,time,state\n07,", files["visits.csv"]);
        Assert.Contains("later.csv is not what the events give", Verify(edited).Differences);
        Assert.Equal((2, 0), (comparison.FollowUpChanged, comparison.BaselineChanged));
    }

    private async Task<V1.Analysis> AnalyseAsync()
    {
        await services.ImportAsync(name, Trials.Simulated(60, seed));
        var plan = Plan(2, ["Z1"], [0, 1, 0]);
        plan.Validation = V1.Validation.Off;
        return await services.AnalyzeAsync((await services.SnapshotAsync(name)).SnapshotId, plan);
    }

    private Task<byte[]> ExportAsync(V1.Analysis analysis) =>
        services.Peers.BundleAsync(analysis.AnalysisId, name, Cancellation);
}
