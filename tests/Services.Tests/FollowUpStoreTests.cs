using Grpc.Core;
using Sojourn.Estimation;
using Sojourn.Messages;
using static Sojourn.Services.Tests.RunningServices;

namespace Sojourn.Services.Tests;

/// <summary>Visits and later values on their way from a file or a stream, through the store, into a snapshot.</summary>
public class FollowUpStoreTests(RunningServices services)
{
    private const string Export = """
        id,time,state,A,Z,m
        a,0,well,1,,1
        a,10,well,1,,2
        a,20,ill,1,switch,3.5
        a,30,ill,1,switch,4
        a,35,dead,1,switch,
        b,0,well,0,,1
        b,15,ill,0,stay,
        b,25,censored,0,stay,
        """;

    private readonly string name = NewName();

    [Fact]
    public async Task A_file_and_its_events_in_any_order_give_the_snapshot_that_the_file_has()
    {
        var trial = Read(Export);
        var facts = Facts.Of(trial);
        var shuffled = new SeededRandom(3).Permutation(facts.Length - 1).Select(k => facts[k + 1]);
        await Facts.RecordAsync(services.Peers.Ingestion, name, [facts[0], .. shuffled], Cancellation);

        var importedId = await services.StoreAsync(trial);
        var (_, stored) = await services.Peers.ReadSnapshotAsync(importedId, Cancellation);

        Assert.Equal(Identifiers.OfSnapshot(trial), importedId);
        Assert.Equal(importedId, (await services.SnapshotAsync(name)).SnapshotId);
        Assert.Equal(
            ("10 20 30 | 15", "20: Z=switch m=3.5 | 15: Z=stay m=1"),
            (stored.VisitsText(), stored.LaterText())
        );
    }

    [Fact]
    public void The_id_of_a_snapshot_in_format_2_never_changes() =>
        Assert.Equal(
            "ea27950fa5dae4a60e038f3e39b87d55b24f971c3646f567206c0f24096b1ee8",
            Identifiers.OfSnapshot(Read(Export))
        );

    [Fact]
    public async Task A_later_export_adds_only_what_is_new_and_a_change_needs_a_reason()
    {
        await services.ImportAsync(name, Read(Export));
        var longer = $"{Export}\nb,40,ill,0,stay,9";

        Assert.Equal(0, (await services.ImportAsync(name, Read(Export))).Events);
        Assert.Equal(1, (await services.ImportAsync(name, Read(longer))).Events);
        Assert.Equal(Identifiers.OfSnapshot(Read(longer)), (await services.SnapshotAsync(name)).SnapshotId);
        await ExpectAsync(
            StatusCode.FailedPrecondition,
            () => services.ImportAsync(name, Read(longer.Replace("3.5", "5.3").Replace("a,10,", "a,11,"))),
            "patient a: at 20, m changes from 3.5 to 5.3",
            "patient a: a visit at 10 that showed 'well' is removed"
        );
    }

    [Fact]
    public async Task Only_what_format_1_cannot_hold_is_stored_as_format_2()
    {
        var plain = NewName();
        await services.ImportAsync(name, Read(Export));
        await services.ImportAsync(plain, Trials.Five);

        var newer = await services.QueryAsync<string>(
            "select distinct type from ingestion.mt_events where tenant_id in ($1, $2) "
                + "and data ->> 'format' = '2' order by 1",
            name,
            plain
        );
        var plainDefinition = await services.QueryAsync<string>(
            "select jsonb_object_keys(data) from ingestion.mt_events where tenant_id = $1 and type = 'trial_defined'",
            plain
        );

        Assert.Equal(["patient_visited", "trial_defined", "values_measured"], newer);
        Assert.Equal(["columns", "enrolmentColumn", "format", "states", "timeUnit"], plainDefinition.Order());
    }

    [Fact]
    public async Task Streamed_visits_and_values_are_respelled_against_what_is_stored_and_a_resend_is_a_duplicate()
    {
        await services.ImportAsync(name, Read(Export));
        V1.TrialEvent[] sent =
        [
            Facts.Measured("arm", "b", 30, "z", "Switch"),
            Facts.Measured("comma", "b", 30, "m", "3,25"),
            Facts.Measured("missing", "b", 30, "m", "NA"),
            Facts.Visited("visit", "b", 30, "Well"),
        ];

        var first = await Facts.RecordAsync(services.Peers.Ingestion, name, sent, Cancellation);
        var again = await Facts.RecordAsync(services.Peers.Ingestion, name, sent, Cancellation);
        var snapshot = await services.SnapshotAsync(name);
        var (_, trial) = await services.Peers.ReadSnapshotAsync(snapshot.SnapshotId, Cancellation);

        Assert.All(first, answer => Assert.NotEmpty(answer.Notes));
        Assert.All(again, answer => Assert.Equal(V1.Outcome.Duplicate, answer.Outcome));
        Assert.Equal("well 0, ill 15, well 30; 30", trial.History(1));
        Assert.EndsWith("| 15: Z=stay m=1, 30: Z=switch m=3.25", trial.LaterText());
    }

    [Fact]
    public async Task An_upload_takes_the_options_for_visits_and_decisions()
    {
        var request = new V1.ImportFileRequest
        {
            Trial = name,
            Content = Google.Protobuf.ByteString.CopyFromUtf8(Export),
            Options = new()
            {
                SeenAtVisits = { "ill" },
                Decision = { "ill=Z" },
                DecisionCovariates = { "m" },
            },
        };

        var uploads = new V1.UploadService.UploadServiceClient(services.Host.Connect());
        var response = await uploads.ImportFileAsync(request, cancellationToken: Cancellation);

        Assert.Equal(Identifiers.OfSnapshot(Read(Export)), response.Snapshot.SnapshotId);
    }

    private static Trial Read(string csv) =>
        Trials.Parse(
            csv,
            new()
            {
                SeenAtVisits = ["ill"],
                Decisions = [new("ill", "Z")],
                DecisionCovariates = ["m"],
            }
        );
}
