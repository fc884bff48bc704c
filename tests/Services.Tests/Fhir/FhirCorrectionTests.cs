using System.Text;
using System.Text.Json.Nodes;
using Google.Protobuf.WellKnownTypes;
using Grpc.Core;
using Sojourn.Client;
using Sojourn.Fhir;
using static Sojourn.Services.Tests.RunningServices;
using static Sojourn.Testing.FhirResources;

namespace Sojourn.Services.Tests;

/// <summary>How later imports add to the record and correct it.</summary>
public class FhirCorrectionTests(RunningServices services) : FhirTestBase(services)
{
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
        var log = await Services.Peers.EventsAsync(new() { Trial = Name }, Cancellation);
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
    public void A_stream_that_breaks_off_leaves_no_shortened_history_and_the_same_input_completes_it()
    {
        var input = new FhirInput(Mapping).Add("three", Encoding.UTF8.GetBytes(Ndjson(Three)));
        var all = Decide(input, Mapping, []);
        for (var count = 1; count <= all.Length; count++)
        {
            using var part = Replay(all[..count]);
            using var whole = Replay([.. all[..count], .. Decide(input, Mapping, all[..count])]);
            Assert.Equal(ThreeHistories, Histories(whole.ToTrial("")));
            if (all[..count].Any(each => each.Event.Enrolled is not null))
                Assert.Subset(ThreeHistories.ToHashSet(), Histories(part.ToTrial("")).ToHashSet());
        }
    }
}
