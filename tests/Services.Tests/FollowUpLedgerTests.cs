using CsCheck;
using Sojourn.Estimation;
using Sojourn.Ledger;
using Sojourn.Messages;
using static Sojourn.Testing.Facts;

namespace Sojourn.Services.Tests;

/// <summary>Visits and later values in the replay and in the decision about an import, without a database.</summary>
public class FollowUpLedgerTests
{
    private static readonly V1.TrialEvent[] Start =
    [
        V1.TrialEvent.Parser.ParseJson(
            """
            { "eventId": "defined", "defined": {
                "states": [
                    { "name": "well" }, { "name": "ill" }, { "name": "ward" }, { "name": "dead", "absorbing": true }],
                "columns": ["start"], "timeUnit": "days", "enrolmentColumn": "start",
                "seenAtVisits": ["ill"], "laterColumns": ["Z", "m"] } }
            """
        ),
        V1.TrialEvent.Parser.ParseJson(
            """
            { "eventId": "in", "patientId": "a",
                "enrolled": { "state": "well", "baseline": { "start": "2020-01-01" } } }
            """
        ),
    ];

    [Fact]
    public void A_visit_is_a_change_if_it_shows_one_and_an_entry_into_a_state_seen_at_visits_is_a_visit()
    {
        var trial = TrialOf(
            Visited("1", "a", 10, "well"),
            Visited("2", "a", 20, "ill"),
            Entered("3", "a", 25, "ward"),
            Entered("4", "a", 30, "ill"),
            Entered("5", "a", 35, "ill"),
            Visited("6", "a", 40, "dead")
        );

        Assert.Equal("well 0, ill 20, ward 25, ill 30, dead 40; 40", trial.History(0));
        Assert.Equal("10 20 30 35", trial.VisitsText());
    }

    [Fact]
    public void A_visit_on_the_day_of_death_comes_before_it() =>
        Assert.Equal(
            "well 0, ill 9, dead 9; 9",
            TrialOf(Entered("1", "a", 9, "dead"), Visited("2", "a", 9, "ill")).History(0)
        );

    [Fact]
    public void Without_states_seen_at_visits_the_times_are_still_kept()
    {
        var exact = Start[0].Clone();
        exact.Defined.SeenAtVisits.Clear();

        var trial = TrialOf(exact, Visited("1", "a", 10, "well"), Entered("2", "a", 20, "ill"));

        Assert.Empty(trial.Visits!.States);
        Assert.Equal("10", trial.VisitsText());
    }

    [Fact]
    public void Measurements_of_one_time_merge_count_as_contacts_and_respect_corrections_and_a_cut_off()
    {
        var correction = new V1.TrialEvent(Measured("4", "a", 5, "m", "2"))
        {
            Replaces = "2",
            Reason = "typed wrongly",
        };
        using var replay = Replay([
            .. Start,
            Measured("1", "a", 5, "Z", "x"),
            Measured("2", "a", 5, "m", "20"),
            Measured("3", "a", 30, "m", "3"),
            correction,
            Visited("5", "a", 9, "well"),
            Visited("6", "a", 20, "ill"),
        ]);

        var whole = replay.ToTrial("");
        var cut = replay.ToTrial("2020-01-11");

        Assert.Equal(("well 0, ill 20; 30", "5: Z=x m=2, 30: m=3"), (whole.History(0), whole.LaterText()));
        Assert.Equal(("well 0; 10", "9", "5: Z=x m=2"), (cut.History(0), cut.VisitsText(), cut.LaterText()));
    }

    [Fact]
    public void Facts_that_contradict_each_other_are_findings()
    {
        string Finding(params V1.TrialEvent[] events)
        {
            using var replay = Replay([.. Start, .. events]);
            return Assert.Single(replay.Findings()).Cause;
        }

        Expect.Mentions(Finding(Measured("1", "a", 5, "Z", "x"), Measured("2", "a", 5, "Z", "y")), "both 'x' and 'y'");
        Expect.Mentions(Finding(Visited("1", "a", 5, "ill"), Visited("2", "a", 5, "well")), "in no known order");
        Expect.Mentions(Finding(Visited("1", "a", 5, "ill"), Entered("2", "a", 5, "ward")), "in no known order");
        Expect.Mentions(Finding(Entered("1", "a", 5, "dead"), Measured("2", "a", 6, "m", "1")), "after the absorbing");
    }

    [Fact]
    public void Events_that_cannot_be_right_by_themselves_are_refused()
    {
        string Fault(V1.TrialEvent fact) => EventChecks.Fault(fact, Start[0].Defined) ?? "";
        var withLaterValue = Start[1].Clone();
        withLaterValue.Enrolled.Baseline["Z"] = "x";
        var sharedName = Start[0].Clone();
        sharedName.Defined.LaterColumns.Add("start");
        var nowExact = Start[0].Clone();
        nowExact.Defined.SeenAtVisits.Clear();

        Expect.Mentions(Fault(Visited("1", "a", 5, "")), "either the state");
        Expect.Mentions(Fault(Visited("1", "a", -5, "ill")), "not a time since enrolment");
        Expect.Mentions(Fault(Measured("1", "a", 5, "start", "x")), "is a baseline column");
        Expect.Mentions(Fault(Measured("1", "a", 5, "n", "x")), "no later column 'n'");
        Expect.Mentions(Fault(withLaterValue), "known only after enrolment");
        Expect.Mentions(Fault(sharedName), "cannot be both");
        Expect.Mentions(Fault(nowExact), "needs a reason", "no longer seen only at visits");
    }

    [Fact]
    public void An_export_of_what_visits_showed_adds_nothing_and_one_that_shows_otherwise_is_a_change()
    {
        V1.TrialEvent[] streamed =
        [
            Visited("1", "a", 10, "well"),
            Visited("2", "a", 20, "ill"),
            Entered("3", "a", 20, "dead"),
        ];
        using var recorded = Replay([.. Start, .. streamed]);
        var earlier = TrialOf(Visited("1", "a", 10, "ill"), Entered("3", "a", 20, "dead"));

        Assert.Empty(new ImportDecision(recorded, TrialOf(streamed), new()).Appends);
        Assert.Equal(
            [
                "patient a: a visit at 10 that showed 'well' now shows 'ill'",
                "patient a: a visit at 20 that showed 'ill' is removed",
            ],
            new ImportDecision(recorded, earlier, new()).Differences
        );
    }

    [Fact]
    public void Any_trial_survives_chunks_shuffled_events_and_an_import_over_any_other() =>
        Property.Holds(Gen.Int[1, 1_000_000], 40, seed =>
        {
            var trial = WithFollowUp(Trials.Awkward(12, seed), seed);
            var id = Identifiers.OfSnapshot(trial);
            var facts = Of(trial);
            var order = new SeededRandom((ulong)seed).Permutation(facts.Length - 1);
            using var replay = Replay([facts[0], .. order.Select(k => facts[k + 1])]);

            Assert.Equal(id, Identifiers.OfSnapshot(TrialChunks.Join([.. TrialChunks.Split(trial)])));
            Assert.Equal(id, Identifiers.OfSnapshot(replay.ToTrial("")));
            Assert.Empty(new ImportDecision(replay, trial, new()).Appends);

            // The same paths with other visits and values, then other paths, and then neither visits nor values.
            Trial[] exports =
            [
                WithFollowUp(Trials.Awkward(12, seed), seed + 1),
                WithFollowUp(Trials.Awkward(10, seed + 1), seed),
                Trials.Awkward(10, seed + 1),
            ];
            foreach (var (round, export) in exports.Index())
            {
                var decision = new ImportDecision(replay, export, new() { Reason = "a new export" });
                foreach (var (k, fact) in decision.Appends.Index())
                    replay.Apply(new() { Event = new(fact) { EventId = $"{round}/{k}" } });

                Assert.NotEmpty(decision.Differences);
                Assert.NotEqual(id, Identifiers.OfSnapshot(export));
                Assert.Equal(Identifiers.OfSnapshot(export), Identifiers.OfSnapshot(replay.ToTrial("")));
                Assert.Empty(new ImportDecision(replay, export, new()).Appends);
            }
        });

    [Fact]
    public void Visits_and_later_values_stay_with_their_patients_across_chunks()
    {
        var trial = WithFollowUp(Trials.Awkward(6000, seed: 1), seed: 1);
        V1.TrialChunk[] chunks = [.. TrialChunks.Split(trial)];

        Assert.True(chunks.Length > 1);
        Assert.Equal(Identifiers.OfSnapshot(trial), Identifiers.OfSnapshot(TrialChunks.Join(chunks)));
        chunks[1].VisitTimes.RemoveAt(0);
        Expect.Refusal(() => TrialChunks.Join(chunks), "Chunk 2", "as many visit times");
    }

    /// <summary>
    /// Adds visits and later values at whole times, so that they often tie with entries and each other.
    /// </summary>
    private static Trial WithFollowUp(Trial plain, int seed)
    {
        var random = new SeededRandom((ulong)seed, 11);
        int[] seen = [.. Enumerable.Range(0, plain.States.Count).Where(_ => random.NextIndex(2) == 0)];
        var builder = new TrialBuilder(plain.States, plain.ColumnNames)
        {
            SeenAtVisits = seen,
            LaterColumns = ["m", "Z"],
        };
        var (starts, times, states) = plain.Paths;
        for (var i = 0; i < plain.Count; i++)
        {
            var entries = Enumerable.Range(starts[i], starts[i + 1] - starts[i]);
            StateEntry[] path = [.. entries.Select(k => new StateEntry(times[k], states[k]))];
            builder.Add(
                plain.Ids[i],
                path,
                plain.LastContacts[i],
                Array.ConvertAll(plain.Columns, column => column.Text(i))
            );
            for (var time = 0; time <= plain.LastContacts[i]; time++)
            {
                var showsChange = path.Any(entry => entry.Time == time && seen.Contains(entry.State));
                if (time > 0 && (showsChange || random.NextIndex(3) == 0))
                    builder.AddVisit(time);
                if (random.NextIndex(3) == 0)
                    builder.AddLater(time, OneOf(random, null, "1", "2.5"), OneOf(random, null, "continue", "switch"));
            }
        }

        return builder.Build();
    }

    private static string? OneOf(SeededRandom random, params string?[] values) =>
        values[random.NextIndex(values.Length)];

    private static Trial TrialOf(params V1.TrialEvent[] events)
    {
        using var replay = Replay([.. Start, .. events]);
        return replay.ToTrial("");
    }

    private static TrialReplay Replay(V1.TrialEvent[] events)
    {
        var replay = new TrialReplay();
        foreach (var fact in events)
            replay.Apply(new() { Event = fact });
        return replay;
    }
}
