using Grpc.Core;
using Microsoft.Extensions.DependencyInjection;
using Sojourn.Ingestion;
using Sojourn.Messages;
using static Sojourn.Services.Tests.RunningServices;

namespace Sojourn.Services.Tests;

public class IngestionTests(RunningServices services)
{
    private EventLog Log => services.Host.Services.GetRequiredService<EventLog>();

    [Fact]
    public async Task Each_patient_is_a_marten_stream_of_facts_with_their_provenance()
    {
        var name = NewName();
        await services.ImportAsync(name, Trials.Five);

        await using var session = Log.Store.QuerySession(name);
        var events = await session.Events.FetchStreamAsync("patient/3", token: Cancellation);

        Assert.Equal(
            new Dictionary<string, string> { ["A"] = "1", ["z"] = "3" },
            Assert.IsType<PatientEnrolled>(events[0].Data).Baseline
        );
        Assert.Equal([new StateEntered(3, "2", 0), new PatientSeen(12)], events.Skip(1).Select(stored => stored.Data));
        Assert.All(events, stored =>
            Assert.Equal(("tester", true), (stored.UserName, Guid.TryParse(stored.CorrelationId, out _)))
        );
        Assert.All(events, stored =>
            Assert.InRange(stored.Timestamp, DateTimeOffset.UtcNow.AddHours(-1), DateTimeOffset.UtcNow)
        );
    }

    [Fact]
    public async Task A_snapshot_replayed_from_events_has_the_id_of_what_was_sent()
    {
        foreach (
            var trial in new[]
            {
                Trials.Awkward(300, seed: 1, timeUnit: 365.25),
                Trials.Simulated(200, seed: 1),
                Trials.Parse("id,t1,t2,s1,s2,a,b,c\n1,0,1,1,2,,x,\n2,0,1e-300,1,1,1e300,,"),
            }
        )
        {
            Assert.Equal(Identifiers.OfSnapshot(trial), await services.StoreAsync(trial));
        }
    }

    [Fact]
    public async Task A_repeat_adds_nothing_and_a_later_export_only_what_is_new()
    {
        var name = NewName();
        var later = Trials.Parse(Trials.FiveCsv + "\n2,2,5,1,3,1,2\n6,0,1,1,1,1,1");

        var first = await services.ImportAsync(name, Trials.Five);
        var again = await services.ImportAsync(name, Trials.Five);
        var more = await services.ImportAsync(name, later);

        Assert.Equal((13, 0, 3), (first.Events, again.Events, more.Events));
        Assert.Equal(Identifiers.OfSnapshot(later), (await services.SnapshotAsync(name)).SnapshotId);
        Assert.Equal(
            Identifiers.OfSnapshot(Trials.Five),
            (await services.SnapshotAsync(name, first.Position)).SnapshotId
        );
    }

    [Theory]
    [InlineData("5,0,8,1,3,-1,3", "5,0,9,1,3,-1,3", "patient 5")]
    [InlineData("5,0,8,1,3,-1,3", "5,0,8,1,3,-1,4", "patient 5")]
    [InlineData("4,0,6,1,1,-1,1", "4,0,5,1,1,-1,1", "patient 4")]
    [InlineData("4,0,6,1,1,-1,1", "", "patient 4")]
    public async Task An_export_that_changes_the_record_is_refused_whole(string recorded, string changed, string who)
    {
        var name = NewName();
        var first = await services.ImportAsync(name, Trials.Five);

        await ExpectAsync(
            StatusCode.FailedPrecondition,
            () =>
                services.ImportAsync(name, Trials.Parse(Trials.FiveCsv.Replace(recorded, changed) + "\n6,0,1,1,1,1,1")),
            who
        );

        Assert.Equal(first.Position, (await services.SnapshotAsync(name)).Position);
    }

    [Fact]
    public async Task An_invalid_trial_is_refused_and_nothing_is_stored()
    {
        var name = NewName();
        var chunk = TrialChunks.Split(Trials.Five).Single();
        Task SendAsync() => services.Peers.ImportAsync([new() { Trial = name, Chunk = chunk }], Cancellation);

        chunk.LastContacts[4] = -1;
        await ExpectAsync(StatusCode.InvalidArgument, SendAsync, "Patient 5");
        chunk.EntryTimes.RemoveAt(0);
        await ExpectAsync(StatusCode.InvalidArgument, SendAsync, "Chunk 1");

        await ExpectAsync(StatusCode.NotFound, () => services.SnapshotAsync(name), "no trial");
    }

    [Fact]
    public async Task Writers_of_the_same_new_trial_store_it_once()
    {
        var name = NewName();
        var trial = Trials.Simulated(300, seed: 2);

        var imports = await Task.WhenAll(Enumerable.Range(0, 6).Select(_ => services.ImportAsync(name, trial)));

        Assert.Single(imports, import => import.Events > 0);
        Assert.Single(imports.DistinctBy(import => import.Position));
    }

    [Fact]
    public async Task A_snapshot_waits_for_a_writer_who_has_drawn_sequence_numbers_but_not_committed()
    {
        var name = NewName();
        await services.ImportAsync(name, Trials.Five);
        var otherProcess = new Storage.AdvisoryLocks(services.Database);
        await using var slow = await otherProcess.BeginAsync([EventLog.LockName(name)], Cancellation);
        V1.TrialEvent[] facts = [Facts.Seen("slow", "2", 7)];
        await Log.AppendAsync(slow.Transaction, name, facts, new("tester", "request"), Cancellation);

        // A snapshot that did not wait would be done before a whole other trial is stored.
        var snapshot = services.SnapshotAsync(name);
        await services.StoreAsync(Trials.Five);
        Assert.False(snapshot.IsCompleted);
        await slow.CommitAsync(Cancellation);

        Assert.Equal(
            Identifiers.OfSnapshot(Trials.Parse(Trials.FiveCsv.Replace("2,0,2,1,1", "2,0,7,1,1"))),
            (await snapshot).SnapshotId
        );
    }

    [Fact]
    public async Task A_damaged_snapshot_is_not_analysed()
    {
        var id = await services.StoreAsync(Trials.Simulated(20, seed: 99));
        var other = Google.Protobuf.MessageExtensions.ToByteArray(TrialChunks.Split(Trials.Five).Single());
        await services.TamperAsync("update ingestion.snapshot_contents_chunks set body = $2 where id = $1", id, other);

        await ExpectAsync(StatusCode.DataLoss, () => services.AnalyzeAsync(id, Plan(10, ["z"], [1, 1, 0])), id);
    }
}
