using CsCheck;
using Google.Protobuf.WellKnownTypes;
using Grpc.Core;
using Sojourn.Client;
using Sojourn.Estimation;
using Sojourn.Ledger;
using Sojourn.Messages;
using static Sojourn.Services.Tests.RunningServices;

namespace Sojourn.Services.Tests;

public class StreamingTests(RunningServices services)
{
    private readonly string name = NewName();

    [Fact]
    public async Task An_append_is_all_or_nothing_and_safe_to_repeat()
    {
        var trial = NewName();
        var events = Facts.Of(Trials.Five);
        Task<V1.AppendEventsResponse> AppendAsync(long after, params V1.TrialEvent[] facts) =>
            services.Peers.SendAsync(
                services.Peers.Ingestion.AppendEvents,
                facts.Select(fact => new V1.AppendEventsRequest
                {
                    Trial = trial,
                    AfterPosition = after,
                    Events = { fact },
                }),
                Cancellation
            );

        var position = (await AppendAsync(0, events)).Position;
        await ExpectAsync(StatusCode.Aborted, () => AppendAsync(0, Facts.Seen("late", "1", 99)), "changed meanwhile");
        await ExpectAsync(
            StatusCode.InvalidArgument,
            () => AppendAsync(position, Facts.Seen("good", "1", 99), Facts.Entered("bad", "1", 1, "nowhere")),
            "'bad'"
        );

        Assert.Equal(position, (await AppendAsync(0, events)).Position);
        Assert.Equal(events.Length, (await services.Peers.EventsAsync(new() { Trial = trial }, Cancellation)).Count);
    }

    [Fact]
    public async Task A_trial_streamed_in_shuffled_order_with_duplicates_has_the_snapshot_id_of_its_import()
    {
        var trial = Trials.Awkward(400, seed: 3);
        var events = Facts.Of(trial);
        V1.TrialEvent[] sent = [.. events[1..], .. events.Where((_, k) => k % 3 == 0)];

        var answers = await RecordAsync([
            events[0],
            .. new SeededRandom(1).Permutation(sent.Length).Select(k => sent[k]),
        ]);

        Assert.Equal(
            (events.Length, sent.Length + 1 - events.Length),
            (
                answers.Count(answer => answer.Outcome == V1.Outcome.Recorded),
                answers.Count(answer => answer.Outcome == V1.Outcome.Duplicate)
            )
        );
        Assert.Equal(events.Length, answers.Select(answer => (answer.EventId, answer.Position)).Distinct().Count());
        Assert.Equal(await services.StoreAsync(trial), (await services.SnapshotAsync(name)).SnapshotId);
        Assert.Equal(0, (await services.ImportAsync(name, trial)).Events);
    }

    [Fact]
    public async Task A_bad_event_gets_its_own_error_and_the_stream_goes_on()
    {
        var five = Facts.Of(Trials.Five);
        (V1.TrialEvent Event, string Error)[] sent =
        [
            (five[1], "not defined yet"),
            .. five.Select(fact => (fact, "")),
            (Facts.Seen("e2", "1", 9), "other content"),
            (Facts.Seen("", "1", 9), "id is empty"),
            (Facts.Seen("a", "1", double.NaN), "not a time"),
            (Facts.Seen("b", "\0", 1), "control character"),
            (Facts.Entered("c", "2", 3, "33"), "Did you mean '3'?"),
            (new() { EventId = "d", PatientId = "2" }, "no fact"),
            (new(Facts.Seen("f", "2", 1)) { Replaces = "e5" }, "needs a reason"),
            (
                new()
                {
                    EventId = "g",
                    PatientId = "9",
                    Enrolled = new() { State = "1", Baseline = { ["zz"] = "1" } },
                },
                "no column 'zz'"
            ),
            (
                new()
                {
                    EventId = "h",
                    Defined = new(five[0].Defined) { States = { five[0].Defined.States[0] } },
                },
                "a name of its own"
            ),
            (Facts.Seen("last", "2", 5), ""),
        ];

        var answers = await RecordAsync([.. sent.Select(each => each.Event)]);

        Assert.Equal(
            sent.Select(each => (each.Event.EventId, each.Error is "" ? V1.Outcome.Recorded : V1.Outcome.Refused)),
            answers.Select(answer => (answer.EventId, answer.Outcome))
        );
        Assert.All(sent.Zip(answers), pair => Expect.Mentions(pair.Second.Error, pair.First.Error));
    }

    [Fact]
    public async Task A_later_definition_holds_for_the_events_of_later_calls()
    {
        var five = Facts.Of(Trials.Five);
        var entry = Facts.Entered("entry", "3", 13, "4");
        await RecordAsync(five);

        var before = await RecordAsync([entry]);
        await RecordAsync([
            new()
            {
                EventId = "wider",
                Reason = "amendment",
                Defined = new(five[0].Defined) { States = { new V1.State { Name = "4" } } },
            },
        ]);
        var after = await RecordAsync([entry]);

        Assert.Equal([V1.Outcome.Refused, V1.Outcome.Recorded], before.Concat(after).Select(answer => answer.Outcome));
    }

    [Fact]
    public async Task An_inconsistent_history_is_a_finding_that_snapshots_and_analyses_own_up_to_until_it_is_corrected()
    {
        await RecordAsync([.. Facts.Of(Trials.Five), Facts.Seen("late", "5", 9), Facts.Entered("early", "6", 1, "2")]);

        var findings = await services.Peers.FindingsAsync(name, 0, Cancellation);
        var snapshot = await services.SnapshotAsync(name);

        Assert.Equal(
            [("5", true), ("6", false)],
            findings.Select(finding => (finding.PatientId, finding.Cause.Contains("after the absorbing state")))
        );
        Assert.Equal((4, 2), (snapshot.Patients, snapshot.PatientsLeftOut));
        await RecordAsync([
            new()
            {
                EventId = "oops",
                PatientId = "5",
                Retracted = new(),
                Replaces = "late",
                Reason = "wrong patient",
            },
        ]);
        Assert.Contains(
            (
                await services.AnalyzeAsync((await services.SnapshotAsync(name)).SnapshotId, Plan(10, ["z"], [1, 1, 0]))
            ).Warnings,
            warning => warning.Contains("leaves out 1 patient ")
        );
        await RecordAsync([
            new()
            {
                EventId = "oops 2",
                PatientId = "6",
                Retracted = new(),
                Replaces = "early",
                Reason = "never enrolled",
            },
        ]);
        Assert.Equal(Identifiers.OfSnapshot(Trials.Five), (await services.SnapshotAsync(name)).SnapshotId);
    }

    [Fact]
    public async Task An_import_with_a_reason_corrects_by_new_events_and_the_earlier_value_stays_visible()
    {
        var corrected = Trials.Parse(Trials.FiveCsv.Replace("5,0,8,1,3,-1,3", "5,0,9,1,3,-1,4"));
        await services.ImportAsync(name, Trials.Five);

        var import = await services.Peers.ImportAsync(
            new()
            {
                Trial = name,
                Actor = "monitor",
                Reason = "source check",
            },
            corrected,
            Cancellation
        );

        Assert.Equal(
            ["patient 5: z changes from 3 to 4", "patient 5: entered '3' at 8 changes to 9"],
            import.Differences
        );
        Assert.Equal(Identifiers.OfSnapshot(corrected), (await services.SnapshotAsync(name)).SnapshotId);
        var history = await services.Peers.HistoryAsync(new() { Trial = name, PatientId = "5" }, Cancellation);
        Assert.Equal(
            [("tester", ""), ("tester", ""), ("monitor", "source check"), ("monitor", "source check")],
            history.Select(entry => (entry.Actor, entry.Reason))
        );
        Expect.Mentions(
            string.Join('\n', history.Select(entry => entry.What)),
            "entered '3' at 8; no longer counts",
            "entered '3' at 9 (corrects: entered '3' at 8)"
        );
    }

    [Fact]
    public void After_any_series_of_imports_the_log_replays_to_the_last() =>
        Property.Holds(Gen.Select(Gen.Int[5, 12], Gen.Int[0, 6]).Array[2, 5], 200, exports =>
        {
            using var replay = new TrialReplay();
            foreach (var trial in exports.Select(export => Trials.Awkward(export.Item1, export.Item2)))
            {
                foreach (var fact in new ImportDecision(replay, trial, new() { Reason = "new export" }).Appends)
                {
                    replay.Apply(
                        new()
                        {
                            Event = new(fact) { EventId = $"{replay.Position}" },
                            Position = replay.Position + 1,
                        }
                    );
                }

                Assert.Equal(Identifiers.OfSnapshot(trial), Identifiers.OfSnapshot(replay.ToTrial("")));
                Assert.Empty(new ImportDecision(replay, trial, new()).Appends);
            }
        });

    [Fact]
    public async Task Snapshots_as_of_a_moment_at_a_cut_off_and_by_label()
    {
        const string header = "id,t1,t2,s1,s2,on\n",
            early = header + "a,0,10,1,2,2021-01-01\na,10,40,2,3,2021-01-01\nb,0,50,1,1,2021-01-21";
        Task ImportAsync(string csv) =>
            services.Peers.ImportAsync(
                new()
                {
                    Trial = name,
                    TimeUnit = "days",
                    EnrolmentColumn = "on",
                },
                Trials.Parse(csv),
                Cancellation
            );
        Task<V1.Snapshot> SnapshotAsync(V1.CreateSnapshotRequest request) =>
            services.Peers.SnapshotAsync(new(request) { Trial = name }, Cancellation);
        await ImportAsync(early);
        var then = DateTime.UtcNow.ToTimestamp();
        await ImportAsync(early + "\nc,0,5,1,3,2021-01-26\nd,0,5,1,3,2021-02-01");

        var asOf = await SnapshotAsync(new() { AsOf = then, Label = "interim 1" });
        var cut = await SnapshotAsync(new() { CutOff = "2021-01-31" });

        Assert.Equal(Identifiers.OfSnapshot(Trials.Parse(early)), asOf.SnapshotId);
        Assert.Equal(
            Identifiers.OfSnapshot(
                Trials.Parse(
                    header
                        + "a,0,10,1,2,2021-01-01\na,10,30,2,2,2021-01-01\nb,0,10,1,1,2021-01-21\nc,0,5,1,3,2021-01-26"
                )
            ),
            cut.SnapshotId
        );
        Assert.Equal([asOf], await services.Peers.SnapshotsAsync(name, "interim 1", Cancellation));
        await ExpectAsync(
            StatusCode.InvalidArgument,
            () => SnapshotAsync(new() { Label = "interim 1" }),
            "already names snapshot 1"
        );
        await ExpectAsync(StatusCode.InvalidArgument, () => SnapshotAsync(new() { AsOf = new() }), "not yet defined");
    }

    [LongFact]
    public async Task With_four_writers_two_hundred_snapshots_taken_meanwhile_all_replay_to_their_hashes()
    {
        await RecordAsync(Facts.Of(Trials.Five));
        using var enough = new CancellationTokenSource();

        // Each snapshot lets the writers race it for a few events. Unpaced, they would make every replay long.
        const int eventsPerSnapshot = 8;
        using var turns = new SemaphoreSlim(0);
        var writers = Task.WhenAll(
            Enumerable
                .Range(1, 4)
                .Select(writer =>
                    Task.Run(async () =>
                    {
                        for (var k = 0; !enough.IsCancellationRequested; k++)
                        {
                            await turns.WaitAsync(Cancellation);
                            await RecordAsync([Facts.Seen($"{writer}/{k}", $"{2 + k % 3}", 12 + k + writer / 10.0)]);
                        }
                    })
                )
        );
        HashSet<V1.Snapshot> snapshots = [];
        while (snapshots.Count < 200 && !writers.IsCompleted)
        {
            turns.Release(Math.Max(1, eventsPerSnapshot - turns.CurrentCount));
            snapshots.Add(await services.SnapshotAsync(name));
        }

        await enough.CancelAsync();
        turns.Release(eventsPerSnapshot);
        await writers;

        using var replay = new TrialReplay();
        var byPosition = snapshots.ToDictionary(snapshot => snapshot.Position);
        var checkedCount = 0;
        foreach (var recorded in await services.Peers.EventsAsync(new() { Trial = name }, Cancellation))
        {
            replay.Apply(recorded);
            if (byPosition.TryGetValue(recorded.Position, out var snapshot) && ++checkedCount > 0)
            {
                Assert.Equal(
                    (snapshot.SnapshotId, snapshot.LogHash),
                    (Identifiers.OfSnapshot(replay.ToTrial("")), replay.LogHash)
                );
            }
        }

        Assert.Equal(200, checkedCount);
    }

    [Fact]
    public async Task Lists_come_in_pages()
    {
        await RecordAsync([
            Facts.Of(Trials.Five)[0],
            .. Enumerable.Range(1, 5).Select(k => Facts.Seen($"{k}", $"p{k}", 1)),
        ]);
        List<string> seen = [];

        for (
            var page = new V1.ListFindingsResponse { NextPageToken = "0" };
            page.NextPageToken is not "";
            seen.Add(string.Concat(page.Findings.Select(finding => finding.PatientId)))
        )
        {
            page = await services.Peers.Ingestion.ListFindingsAsync(
                new()
                {
                    Trial = name,
                    PageSize = 2,
                    PageToken = page.NextPageToken,
                },
                cancellationToken: Cancellation
            );
        }

        Assert.Equal(["p1p2", "p3p4", "p5"], seen);
    }

    private Task<List<V1.RecordEventsResponse>> RecordAsync(V1.TrialEvent[] events) =>
        Facts.RecordAsync(services.Peers.Ingestion, name, events, Cancellation);
}
