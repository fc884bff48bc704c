using System.IO.Compression;
using System.Text;
using System.Text.Json.Nodes;
using CsCheck;
using Google.Protobuf.WellKnownTypes;
using Grpc.Core;
using Sojourn.Client;
using Sojourn.Estimation;
using Sojourn.Estimation.Numerics;
using Sojourn.Fhir;
using Sojourn.Ledger;
using Sojourn.Messages;
using static Sojourn.Services.Tests.RunningServices;
using static Sojourn.Testing.FhirResources;

namespace Sojourn.Services.Tests;

public class FhirTests(RunningServices services)
{
    private const string Improved = "268910001",
        Stable = "359746009",
        Worsened = "271299001";

    private readonly string name = NewName();
    private readonly V1.FhirMapping mapping = Mappings.Parse(
        "mapping",
        File.ReadAllText(Repository.File("samples/mcode-mapping.json"))
    );

    /// <summary>
    /// 1 responds on day 30 and progresses on day 90; 2 responds on day 40 and is followed to day 100; 3 dies on day
    /// 20.
    /// </summary>
    private static JsonObject[] Three =>
        [
            Patient("1"),
            Subject("1", "A"),
            Status("a", "1", Day(30), Improved),
            Status("b", "1", Day(60), Stable),
            Status("c", "1", Day(90), Worsened),
            Ecog("e1", "1", Day(-20), 2),
            Ecog("e2", "1", Day(-1), 1),
            Patient("2"),
            Subject("2", "B", end: Day(100)),
            Status("d", "2", Day(40), Improved),
            Condition("f", "2", "44054006", "2011"),
            Ecog("e3", "2", Day(5), 3),
            Patient("3", died: Day(20)),
            Subject("3", "B", end: Day(25)),
        ];

    private static string[] ThreeHistories =>
        ["1: stable 0, response 30, progression 90; 90", "2: stable 0, response 40; 100", "3: stable 0, death 20; 20"];

    [Fact]
    public async Task A_bundle_gives_the_histories_worked_out_by_hand_and_again_as_ndjson_changes_nothing()
    {
        var report = await ImportAsync(new() { Bundle = Struct.Parser.ParseJson(Bundle(Three)) });

        var trial = await TrialAsync();
        Assert.Equal(ThreeHistories, Histories(trial));
        Assert.Equal(
            ["59 59 59", "A B B", "0 1 0", "1  ", "female female female"],
            new[] { "age", "arm", "diabetes", "ecog", "gender" }.Select(column => Values(trial, column))
        );
        var again = await SendAsync(Three);
        Assert.Equal((3, 0, report.Position), (again.Patients, again.Events, again.Position));
    }

    [Fact]
    public async Task A_transaction_refers_by_full_url_and_its_delete_retracts()
    {
        static JsonObject Entry(JsonObject resource, string url) =>
            new() { ["fullUrl"] = url, ["resource"] = resource };
        Task SendEntriesAsync(params JsonNode[] entries) =>
            ImportAsync(
                new()
                {
                    Bundle = Struct.Parser.ParseJson(
                        $"{JsonNode.Parse(Bundle([]))!.AsObject().With("entry", new JsonArray(entries))}"
                    ),
                }
            );
        var patient = Patient("1");
        var url = $"urn:uuid:{Guid.NewGuid()}";
        patient.Remove("id");
        JsonObject Refers(JsonObject resource, string element) =>
            resource.With(element, new JsonObject { ["reference"] = url });

        await SendEntriesAsync(
            Entry(Refers(Subject("1", "A"), "individual"), "https://example.org/ResearchSubject/subject-1"),
            Entry(patient, url),
            Entry(Refers(Status("a", "1", Day(3), Improved), "subject"), "https://example.org/Observation/a"),
            Entry(Refers(Status("b", "1", Day(8), Stable), "subject"), "https://example.org/Observation/b")
        );
        await SendEntriesAsync(
            new JsonObject
            {
                ["request"] = new JsonObject { ["method"] = "DELETE", ["url"] = "Observation/b" },
            }
        );

        Assert.Equal(["1: stable 0, response 3; 3"], Histories(await TrialAsync()));
    }

    [Fact]
    public async Task An_observation_amended_to_another_patient_moves()
    {
        await SendAsync(Three);

        await SendAsync(Status("d", "3", Day(10), Improved, "amended"));

        Assert.Equal(
            [ThreeHistories[0], "2: stable 0; 100", "3: stable 0, response 10, death 20; 20"],
            Histories(await TrialAsync())
        );
    }

    [Fact]
    public async Task No_table_holds_a_name_or_an_address()
    {
        await SendAsync([.. Three, Status($"status-of-{Family}", "2", Day(50), Stable)]);
        await SendAsync(Status($"status-of-{Family}", "2", Day(51), Stable, "amended"));
        await TrialAsync();

        async Task<long> CountAsync(string table, string text) =>
            (
                await services.QueryAsync<long>(
                    $"select count(*) from {table} as t where t::text ilike '%' || $1 || '%' or t::text like "
                        + "'%' || encode(convert_to($1, 'UTF8'), 'hex') || '%'",
                    text
                )
            )[0];
        foreach (
            var table in await services.QueryAsync<string>(
                "select format('%I.%I', schemaname, tablename) from pg_tables where schemaname not in "
                    + "('pg_catalog', 'information_schema')"
            )
        )
        {
            foreach (var secret in new[] { Family, Street, Born })
                Assert.Equal((table, secret, 0), (table, secret, await CountAsync(table, secret)));
        }

        Assert.True(await CountAsync("ingestion.mt_events", Day(0)) >= 3);
    }

    [Fact]
    public async Task A_lone_amended_or_withdrawn_observation_is_a_correction_that_an_old_version_cannot_undo()
    {
        await SendAsync(Three);

        var amended = await SendAsync(Status("d", "2", Day(45), Improved, "amended"));
        await SendAsync(Status("d", "2", Day(47), Improved, "amended"));
        await SendAsync(Status("a", "1", Day(30), Improved, "entered-in-error"));

        Assert.Equal(["patient 2: entered 'response' at 40 changes to entered 'response' at 45"], amended.Corrections);
        Assert.Equal(
            ["1: stable 0, progression 90; 90", "2: stable 0, response 47; 100", ThreeHistories[2]],
            Histories(await TrialAsync())
        );
        var log = await services.Peers.EventsAsync(new() { Trial = name }, Cancellation);
        Assert.Equal(
            ["amended.", "amended.", "entered-in-error."],
            log.Where(each => each.Event.Replaces is not "").Select(each => each.Event.Reason.Split(' ')[^1])
        );
        Assert.Equal(0, (await SendAsync(Status("a", "1", Day(30), Improved, "entered-in-error"))).Events);
        await RefusedAsync([Status("d", "2", Day(45), Improved, "amended")], "earlier version");
        await RefusedAsync(Three, "was retracted, and returns");
    }

    [Fact]
    public async Task Later_resources_add_to_the_record_and_remove_nothing_else()
    {
        await SendAsync(Three);

        await SendAsync(Patient("4"), Subject("4", "A", end: Day(7)));
        await SendAsync(Subject("4", "A", end: Day(9)), Patient("1"), Subject("1", "A"));
        await SendAsync(Patient("2", died: Day(80)));
        await SendAsync(Condition("g", "1", "94225005", Day(70)));

        var trial = await TrialAsync();
        Assert.Equal(
            [
                "1: stable 0, response 30, progression 70; 70",
                "2: stable 0, response 40, death 80; 80",
                ThreeHistories[2],
                "4: stable 0; 9",
            ],
            Histories(trial)
        );
        Assert.Equal(("1   ", "0 1 0 0"), (Values(trial, "ecog"), Values(trial, "diabetes")));
    }

    [Fact]
    public async Task A_change_that_needs_the_whole_record_is_refused_without_it_and_made_with_it()
    {
        await SendAsync(Three);
        JsonObject[] corrections =
        [
            Ecog("e2", "1", Day(-1), 0, "amended"),
            Status("c", "1", Day(90), Worsened, "entered-in-error"),
        ];

        await RefusedAsync([corrections[0]], "whole record", "'ecog'");
        await RefusedAsync([corrections[1]], "whole record", "'progression'");
        await RefusedAsync([Ecog("e2", "1", Day(-1), 1, "entered-in-error")], "whole record", "withdrawn");
        await RefusedAsync([Patient("2"), Subject("2", "B", start: Day(1))], "whole record", "date of enrolment");
        await SendAsync([.. corrections, .. Three]);

        var trial = await TrialAsync();
        Assert.Equal(("1: stable 0, response 30; 60", "0  "), (Histories(trial)[0], Values(trial, "ecog")));
    }

    [Fact]
    public async Task An_unmarked_change_and_a_removal_need_a_reason()
    {
        await SendAsync(Three);

        await RefusedAsync([Status("d", "2", Day(41), Improved)], "patient 2", "--reason");
        await RefusedAsync([Patient("3"), Subject("3", "B", end: Day(25))], "'death' at 20 is removed");
        await ExpectAsync(
            StatusCode.InvalidArgument,
            () => ImportAsync(new() { Ndjson = Ndjson(Three[..7]), Complete = true }),
            "patient 2",
            "is removed"
        );
        await ImportAsync(
            new()
            {
                Ndjson = Ndjson(Three[..7]),
                Complete = true,
                Reason = "consent withdrawn",
            }
        );

        Assert.Equal(ThreeHistories[..1], Histories(await TrialAsync()));
    }

    [Fact]
    public async Task Partial_dates_and_unmapped_codes_are_reported()
    {
        JsonObject[] resources =
        [
            .. Three,
            Status("p", "2", "2020-03", Worsened),
            Status("q", "2", Day(3), "123"),
            Condition("r", "2", "456", Day(4)),
            Condition("s", "1", "456", Day(4)),
        ];

        await RefusedAsync(resources, "partial date (1)", "ndjson line 15", "partialDates");
        mapping.PartialDates = "middle";
        var report = await SendAsync(resources);

        // 16 March 2020 is 75 days after 1 January.
        Assert.Equal("2: stable 0, response 40, progression 75; 75", Histories(await TrialAsync())[1]);
        Assert.Equal(
            [
                ("partial date", 1, "ndjson line 15"),
                ("unmapped value", 1, "ndjson line 16"),
                ("unmapped code", 2, "ndjson line 17"),
            ],
            report
                .Notices.Where(notice => notice.Kind is not "after enrolment")
                .Select(notice => (notice.Kind, notice.Count, notice.FirstAt))
        );
    }

    [Fact]
    public async Task Bad_input_names_its_cause_and_stores_nothing()
    {
        (JsonObject[] Extra, string Cause)[] cases =
        [
            ([Status("x", "9", Day(1), Stable)], "unknown patient"),
            ([Subject("9", "A")], "no Patient resource"),
            ([Status("x", "3", Day(21), Improved)], "after dying"),
            ([Status("d", "2", Day(41), Improved)], "conflicting versions"),
            ([Status("x", "2", "2999-01-01", Stable)], "future"),
            ([Ecog("x", "1", Day(-1), 4)], "two baseline values"),
            ([Subject("9", "A"), Patient("9").With("deceasedBoolean", true)], "deceasedDateTime is missing"),
            ([Subject("9", "A"), Patient("9", died: Day(-1))], "before enrolment"),
            ([Subject("9", "A"), Patient("9").With("deathDate", Day(3))], "line 16 is not a valid"),
            ([Subject("9", "A"), Patient("9").With("deceased", true)], "line 16 is not a valid"),
            ([Status("x", "2", "2020-02-30", Stable)], "line 15"),
            ([Status("x", "2", Day(2), Stable, "finished")], "line 15"),
            ([Patient("9").With("gender", Family), Subject("9", "A")], "line 15"),
            ([Subject("2", "A").With("id", "other")], "enrolled twice"),
            (
                [Subject("9", "A").With("study", new JsonObject { ["reference"] = "ResearchStudy/other" })],
                "several studies"
            ),
            (
                [
                    Observation("x", "1", Day(0), "29463-7")
                        .With("valueQuantity", new JsonObject { ["value"] = 150, ["unit"] = "lb" }),
                ],
                "'lb'"
            ),
            (
                [
                    [],
                ],
                "no resourceType"
            ),
            ([Patient("9"), Subject("9", "A").With("identifier", new JsonArray([null]))], "line 16 is not a valid"),
        ];

        foreach (var (extra, cause) in cases)
            await RefusedAsync([.. Three, .. extra], cause);
        await ExpectAsync(
            StatusCode.InvalidArgument,
            () => ImportAsync(new() { Ndjson = Ndjson(Three)[..^9] }),
            "cut short",
            "line 14"
        );
        Assert.True((await ImportAsync(new() { Ndjson = Ndjson(Three), ValidateOnly = true })).Events > 0);
        mapping.InitialState = "stabel";
        await RefusedAsync(Three, "Did you mean 'stable'?");

        await ExpectAsync(StatusCode.NotFound, () => services.Peers.TrialAsync(name, 0, Cancellation));
    }

    [Fact]
    public async Task States_of_one_day_are_ordered_by_their_moments_or_refused()
    {
        mapping.Observations[2].State = "stable";
        JsonObject[] enrolled =
        [
            Patient("1"),
            Subject("1", "A"),
            Status("b", "1", $"{Day(5)}T11:00:00+02:00", Improved),
        ];

        await RefusedAsync([.. enrolled, Status("a", "1", Day(5), Stable)], "two states", "day 5");
        await SendAsync([.. enrolled, Status("a", "1", $"{Day(5)}T10:00:00Z", Stable)]);

        Assert.Equal(["1: stable 0, response 5, stable 5; 5"], Histories(await TrialAsync()));
    }

    [Fact]
    public void A_stream_that_breaks_off_leaves_no_shortened_history_and_the_same_input_completes_it()
    {
        var input = new FhirInput().Add("three", Encoding.UTF8.GetBytes(Ndjson(Three)));
        var all = Decide(input, mapping, []);
        for (var count = 1; count <= all.Length; count++)
        {
            using var part = Replay(all[..count]);
            using var whole = Replay([.. all[..count], .. Decide(input, mapping, all[..count])]);
            Assert.Equal(ThreeHistories, Histories(whole.ToTrial("")));
            if (all[..count].Any(each => each.Event.Enrolled is not null))
                Assert.Subset(ThreeHistories.ToHashSet(), Histories(part.ToTrial("")).ToHashSet());
        }
    }

    [Fact]
    public void The_fhir_form_of_any_trial_however_ordered_and_saved_is_the_trial_of_its_intervals() =>
        Property.Holds(Gen.Int[1, 1 << 20], 24, seed =>
        {
            var random = new Random(seed);
            var csv = new StringBuilder("id,t1,t2,s1,s2,arm,enrolment_date,z\n");
            List<JsonObject> resources = [];
            for (var id = 0; id < 40; id++)
            {
                var start = random.Next(400);
                var state = 1 + random.Next(2);
                var time = 0;
                var z = random.Next(-999, 999) / 100.0;
                var arm = id % 2 == 0 ? "A" : "B";
                for (var isFollowed = true; isFollowed; )
                {
                    var until = time + 1 + random.Next(90);
                    var next = 1 + random.Next(3);
                    csv.Append($"{id},{time},{until},{state},{next},{arm},{Day(start)},{z}\n");
                    resources.AddRange([
                        Status($"{id}-{time}", $"{id}", Day(start + time), $"{state}"),
                        Status($"{id}-{time}-again", $"{id}", Day(start + random.Next(time, until)), $"{state}"),
                    ]);
                    isFollowed = next != 3 && next != state;
                    state = next;
                    time = until;
                }

                resources.AddRange([
                    Patient($"{id}", died: state == 3 ? Day(start + time) : null),
                    Subject($"{id}", arm, Day(start), Day(start + time)),
                ]);
                resources.Add(
                    Observation($"{id}-z", $"{id}", Day(start - random.Next(9)), "z")
                        .With("valueQuantity", new JsonObject { ["value"] = z })
                );
            }

            var shuffled = new SeededRandom((uint)seed)
                .Permutation(resources.Count)
                .Select(k => resources[k])
                .ToArray();
            var input = new FhirInput()
                .Add("first", Saved(Ndjson(shuffled[..100]), seed))
                .Add("second", Saved(Bundle(shuffled[90..]), seed / 4));
            var codes = Mappings.Parse(
                "mapping",
                """
                { "states": [{ "name": "1" }, { "name": "2" }, { "name": "3", "absorbing": true }],
                  "initialState": "1", "deathState": "3", "baseline": [{ "column": "z", "observation": "z" }],
                  "observations": [{ "code": "97509-4", "values": ["1"], "state": "1" },
                                   { "code": "97509-4", "values": ["2"], "state": "2" }] }
                """
            );

            var log = Decide(input, codes, []);

            using var replay = Replay(log);
            Assert.Equal(
                Identifiers.OfSnapshot(Trials.Parse(csv.ToString())),
                Identifiers.OfSnapshot(replay.ToTrial(""))
            );
            Assert.Empty(Decide(input, codes, log));
        });

    [Fact]
    public async Task Evaluable_observations_are_visits_once_states_are_seen_at_them()
    {
        const string undetermined = "709137006";
        JsonObject[] resources =
        [
            .. Three,
            Status("g", "2", Day(70), undetermined),
            Status("h", "2", Day(80), Improved),
        ];
        await SendAsync(resources);
        Assert.Null((await TrialAsync()).Visits);

        mapping.SeenAtVisits.AddRange(["progression", "response"]);
        await RefusedAsync(resources, "other states are seen at visits");
        await ImportAsync(
            new()
            {
                Ndjson = Ndjson(resources),
                Complete = true,
                Reason = "Scans are visits",
            }
        );
        var trial = await TrialAsync();

        Assert.Equal(ThreeHistories, Histories(trial));
        Assert.Equal([1, 2], trial.Visits!.States);
        Assert.Equal("30 60 90 | 40 80 | ", trial.VisitsText());
        Assert.Equal(0, (await SendAsync(resources)).Events);

        await SendAsync(Status("b", "1", Day(65), Stable, "amended"));
        Assert.Equal("30 65 90 | 40 80 | ", (await TrialAsync()).VisitsText());
    }

    private static byte[] Saved(string text, int way)
    {
        if (way % 4 < 3)
        {
            return (way % 4) switch
            {
                0 => Encoding.UTF8.GetBytes(text),
                1 => Encoding.UTF8.GetBytes($"\uFEFF{text.ReplaceLineEndings("\r\n")}\r\n\r\n"),
                _ => Encoding.Unicode.GetBytes($"\uFEFF{text}"),
            };
        }

        using var packed = new MemoryStream();
        using (var gzip = new GZipStream(packed, CompressionMode.Compress))
            gzip.Write(Encoding.UTF8.GetBytes(text));
        return packed.ToArray();
    }

    private static V1.RecordedEvent[] Decide(FhirInput input, V1.FhirMapping codes, V1.RecordedEvent[] log) =>
        [
            .. new FhirDecision(input, new() { Mapping = codes }, log, new(2030, 1, 1)).Events.Select(
                fact => new V1.RecordedEvent { Event = fact }
            ),
        ];

    private static TrialReplay Replay(V1.RecordedEvent[] log)
    {
        var replay = new TrialReplay();
        Array.ForEach(log, replay.Apply);
        return replay;
    }

    private static string Values(Trial trial, string column) =>
        string.Join(' ', Enumerable.Range(0, trial.Count).Select(trial.Column(column).Text));

    private static string[] Histories(Trial trial) => [.. trial.Ids.Select((id, i) => $"{id}: {trial.History(i)}")];

    private Task<V1.ImportFhirResponse> ImportAsync(V1.ImportFhirRequest request) =>
        services.Peers.CallAsync(
            options =>
                services.Peers.Fhir.ImportFhirAsync(
                    new(request)
                    {
                        Trial = name,
                        Actor = "tester",
                        Mapping = mapping,
                    },
                    options
                ),
            Cancellation
        );

    private Task<V1.ImportFhirResponse> SendAsync(params JsonObject[] resources) =>
        ImportAsync(new() { Ndjson = Ndjson(resources) });

    private async Task RefusedAsync(JsonObject[] resources, params string[] pieces)
    {
        var failure = await Record.ExceptionAsync(() => SendAsync(resources)) as RpcException;
        Assert.Equal((pieces[0], StatusCode.InvalidArgument), (pieces[0], failure?.StatusCode));
        Expect.Mentions(failure!.Status.Detail, pieces);
        Assert.DoesNotContain(Family, failure.Status.Detail);
    }

    private async Task<Trial> TrialAsync()
    {
        var snapshot = await services.SnapshotAsync(name);
        Assert.Equal(0, snapshot.PatientsLeftOut);
        return (await services.Peers.ReadSnapshotAsync(snapshot.SnapshotId, Cancellation)).Trial;
    }
}
