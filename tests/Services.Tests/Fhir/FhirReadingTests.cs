using System.Text.Json.Nodes;
using Google.Protobuf.WellKnownTypes;
using Grpc.Core;
using Sojourn.Client;
using static Sojourn.Services.Tests.RunningServices;
using static Sojourn.Testing.FhirResources;

namespace Sojourn.Services.Tests;

/// <summary>What a first import makes of resources, and what it refuses.</summary>
public class FhirReadingTests(RunningServices services) : FhirTestBase(services)
{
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
    public async Task No_table_holds_a_name_or_an_address()
    {
        await SendAsync([.. Three, Status($"status-of-{Family}", "2", Day(50), Stable)]);
        await SendAsync(Status($"status-of-{Family}", "2", Day(51), Stable, "amended"));
        await TrialAsync();

        async Task<long> CountAsync(string table, string text) =>
            (
                await Services.QueryAsync<long>(
                    $"select count(*) from {table} as t where t::text ilike '%' || $1 || '%' or t::text like "
                        + "'%' || encode(convert_to($1, 'UTF8'), 'hex') || '%'",
                    text
                )
            )[0];
        foreach (
            var table in await Services.QueryAsync<string>(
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
        Mapping.PartialDates = "middle";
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
            ([Status("x", "2", Day(1), Stable).With("resourceType", "OBSERVATION")], "FHIR R4 does not have"),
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
        Mapping.InitialState = "stabel";
        await RefusedAsync(Three, "Did you mean 'stable'?");

        await ExpectAsync(StatusCode.NotFound, () => Services.Peers.TrialAsync(Name, 0, Cancellation));
    }

    [Fact]
    public async Task States_of_one_day_are_ordered_by_their_moments_or_refused()
    {
        Mapping.Observations[2].State = "stable";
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

        Mapping.SeenAtVisits.AddRange(["progression", "response"]);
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
}
