using Grpc.Core;
using Sojourn.Client;
using Sojourn.Messages;
using static Sojourn.Services.Tests.RunningServices;

namespace Sojourn.Services.Tests;

/// <summary>Snapshots that continue an earlier replay, and those that have no stored copy.</summary>
public class SnapshotContentTests(RunningServices services)
{
    private const int Updates = 12;

    private readonly string name = NewName();

    /// <summary>Gives this test's snapshots ids of their own.</summary>
    private readonly string patient = $"p{Guid.NewGuid():N}";

    [Fact]
    public async Task Few_snapshots_keep_a_copy_and_all_can_be_read_and_have_the_ids_of_their_files()
    {
        var snapshots = await GrowAsync(name);

        Assert.InRange((await UncopiedAsync()).Count, Updates / 2, Updates - 1);
        foreach (var (update, snapshot) in snapshots.Index())
        {
            var (_, read) = await services.Peers.ReadSnapshotAsync(snapshot.SnapshotId[..12], Cancellation);
            Assert.Equal(Identifiers.OfSnapshot(Trials.Parse(Export(update))), Identifiers.OfSnapshot(read));
        }
    }

    [Fact]
    public async Task A_continued_replay_gives_the_log_hash_of_a_whole_one()
    {
        var snapshots = await GrowAsync(name);
        var continued = snapshots[^2];

        var request = new V1.CreateSnapshotRequest
        {
            Trial = name,
            Position = continued.Position,
            Label = "again",
        };
        var whole = await services.Peers.SnapshotAsync(request, Cancellation);

        Assert.Equal((continued.SnapshotId, continued.LogHash), (whole.SnapshotId, whole.LogHash));
    }

    [Fact]
    public async Task A_log_that_was_restored_from_a_backup_is_replayed_anew()
    {
        await services.ImportAsync(name, Trials.Parse(Export(0)));
        await Facts.RecordAsync(services.Peers.Ingestion, name, [Facts.Seen("lost", patient, 50)], Cancellation);
        await services.SnapshotAsync(name);
        await services.TamperAsync(
            "delete from ingestion.mt_events where tenant_id = $1 and causation_id = 'lost'",
            name
        );

        await Facts.RecordAsync(services.Peers.Ingestion, name, [Facts.Seen("new", patient, 11)], Cancellation);

        var snapshot = await services.SnapshotAsync(name);
        Assert.Equal(Identifiers.OfSnapshot(Trials.Parse(Export(1))), snapshot.SnapshotId);
    }

    [Fact]
    public async Task A_snapshot_is_not_rebuilt_from_an_edited_log_but_from_any_sound_one()
    {
        await GrowAsync(name);
        var uncopied = (await UncopiedAsync())[0];
        await services.TamperAsync(
            "update ingestion.mt_events set data = jsonb_set(data, '{baseline,z}', '\"9\"') "
                + "where tenant_id = $1 and type = 'patient_enrolled'",
            name
        );

        await ExpectAsync(
            StatusCode.DataLoss,
            () => services.Peers.ReadSnapshotAsync(uncopied, Cancellation),
            "no longer give the snapshot"
        );
        await GrowAsync(NewName());
        Assert.Equal(uncopied, (await services.Peers.ReadSnapshotAsync(uncopied, Cancellation)).Id);
    }

    /// <summary>Twenty patients who do not change, and one whose follow-up each update lengthens.</summary>
    private string Export(int update)
    {
        var others = Enumerable.Range(1, 20).Select(k => $"{k},0,{k},well,{(k > 18 ? "dead" : "well")},{k % 2},{k}");
        return string.Join('\n', ["id,t1,t2,s1,s2,A,z", .. others, $"{patient},0,{10 + update},well,well,1,0"]);
    }

    private async Task<List<V1.Snapshot>> GrowAsync(string trial)
    {
        List<V1.Snapshot> snapshots = [];
        for (var update = 0; update < Updates; update++)
        {
            await services.ImportAsync(trial, Trials.Parse(Export(update)));
            snapshots.Add(await services.SnapshotAsync(trial));
        }

        return snapshots;
    }

    private Task<List<string>> UncopiedAsync() =>
        services.QueryAsync<string>(
            "select snapshot_id from ingestion.snapshots where trial = $1 "
                + "and snapshot_id not in (select id from ingestion.snapshot_contents_chunks) order by number",
            name
        );
}
