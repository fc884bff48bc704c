using System.Net;
using System.Net.Http.Json;
using System.Text;
using System.Text.Json.Nodes;
using Google.Protobuf;
using Sojourn.Messages;
using static Sojourn.EndToEnd.Tests.Child;

namespace Sojourn.EndToEnd.Tests;

public sealed class RestTests(SecuredServer server) : IClassFixture<SecuredServer>, IDisposable
{
    private readonly HttpClient http = server.Http(server.Host, server.Issuer.Token(Issuer.AllRoles("*")));

    [Theory]
    [InlineData("a/b")]
    [InlineData("a%2Fb")]
    [InlineData("é ?#&+.")]
    public async Task A_file_and_a_batch_of_events_give_one_snapshot_under_the_names_as_typed(string name)
    {
        var file = $"/v1/trials/{Uri.EscapeDataString(name)}";
        var batch = $"/v1/trials/{Uri.EscapeDataString($"{name} 2")}";
        var events = JsonNode.Parse(
            JsonFormatter.Default.Format(
                new V1.RecordBatchRequest
                {
                    Events = { Facts.Of(Trials.Five), Facts.Entered("bad", "1", 1, "nowhere") },
                }
            )
        );

        var imported = await PostAsync(
            $"{file}/imports",
            new
            {
                content = Encoding.UTF8.GetBytes(Trials.FiveCsv.Replace("t1", "since")),
                options = new { column = new[] { "start=since" }, timeUnit = "days" },
            }
        );
        var answers = (await PostAsync($"{batch}/events", events))["answers"]!.AsArray();

        Assert.Equal(
            (name, "days", Identifiers.OfSnapshot(Trials.Five)),
            (
                (string?)imported["snapshot"]!["trial"],
                (string?)imported["snapshot"]!["timeUnit"],
                (string?)imported["snapshot"]!["snapshotId"]
            )
        );
        Assert.Equal(
            [.. Facts.Of(Trials.Five).Select(_ => "OUTCOME_RECORDED"), "OUTCOME_REFUSED"],
            answers.Select(answer => (string)answer!["outcome"]!)
        );
        Assert.Equal(
            Identifiers.OfSnapshot(Trials.Five),
            (string?)(await PostAsync($"{batch}/snapshots", new { }))["snapshot"]!["snapshotId"]
        );
    }

    [Fact]
    public async Task A_null_time_is_refused_and_one_that_is_left_out_is_recorded_with_a_doubt()
    {
        var request = new V1.RecordBatchRequest { Events = { Facts.Of(Trials.Five) } };
        await PostAsync("/v1/trials/times/events", JsonNode.Parse(JsonFormatter.Default.Format(request)));
        var events = JsonNode.Parse(
            """
            { "events": [
              { "eventId": "null", "patientId": "1", "seen": { "time": null } },
              { "eventId": "absent", "patientId": "1", "seen": {} } ] }
            """
        );

        var answers = (await PostAsync("/v1/trials/times/events", events))["answers"]!;

        Expect.Mentions((string)answers[0]!["error"]!, "The time is null");
        Expect.Mentions((string)answers[1]!["doubts"]![0]!, "left out");
    }

    [Fact]
    public async Task A_fhir_bundle_is_posted_as_it_is()
    {
        var mapping = JsonNode.Parse(
            await File.ReadAllTextAsync(Repository.File("samples/mcode-mapping.json"), Cancellation)
        );
        var bundle = JsonNode.Parse(
            FhirResources.Bundle([
                FhirResources.Patient("1", died: FhirResources.Day(20)),
                FhirResources.Subject("1", "A"),
                FhirResources.Ecog("e", "1", FhirResources.Day(0), 1),
            ])
        );

        var first = await PostAsync("/v1/trials/fhir/fhir", new { mapping, bundle });
        var again = await PostAsync("/v1/trials/fhir/fhir", new { mapping, bundle });

        Assert.Equal((1, 0), ((int)first["patients"]!, (int)again["events"]!));
        Expect.Mentions(
            await http.GetStringAsync("/v1/history?trial=fhir&patientId=1", Cancellation),
            "at 20",
            Issuer.Subject
        );
    }

    [Fact]
    public async Task Lists_come_in_pages_and_a_bundle_in_lines()
    {
        var first = (await http.GetFromJsonAsync<JsonNode>("/v1/trials?pageSize=1", Cancellation))!;
        var second = (
            await http.GetFromJsonAsync<JsonNode>(
                $"/v1/trials?pageSize=1&pageToken={first["nextPageToken"]}",
                Cancellation
            )
        )!;
        var lines = (
            await http.GetStringAsync($"/v1/analyses/{server.Analysis.AnalysisId}/bundle", Cancellation)
        ).Split('\n', StringSplitOptions.RemoveEmptyEntries);

        Assert.Equal(
            ["theirs", "ours"],
            new[] { first, second }.Select(page => (string)page["trials"]!.AsArray().Single()!["trial"]!)
        );
        Assert.Empty(
            Bundles
                .Verification.Of(
                    new MemoryStream([
                        .. lines.SelectMany(line => Convert.FromBase64String((string)JsonNode.Parse(line)!["data"]!)),
                    ]),
                    _ => { },
                    Cancellation
                )
                .Differences
        );
    }

    [Theory]
    [InlineData(
        "/v1/trials/bad/imports",
        "{\"content\": \"\"}",
        HttpStatusCode.BadRequest,
        "is empty",
        "INVALID_INPUT"
    )]
    [InlineData(
        "/v1/trials/bad/imports",
        "{\"options\": {\"layout\": \"wid\"}}",
        HttpStatusCode.BadRequest,
        "wide",
        "INVALID_INPUT"
    )]
    [InlineData("/v1/trials/bad/snapshots", "{}", HttpStatusCode.NotFound, "no trial 'bad'", "NOT_FOUND")]
    [InlineData("/v1/trial", "{}", HttpStatusCode.NotFound, "openapi.json", "NO_SUCH_ROUTE")]
    [InlineData("/v1/recommendations", null, HttpStatusCode.NotFound, "may need POST", "NO_SUCH_ROUTE")]
    [InlineData(
        "/v1/recommendations",
        "{\"patients\": [{\"baseline\": {\"age\": 48}}]}",
        HttpStatusCode.BadRequest,
        "write \"48\" for 48",
        "INVALID_INPUT"
    )]
    [InlineData(
        "/v1/trials/ours/snapshots",
        "{\"cutof\": \"2020-01-01\"}",
        HttpStatusCode.BadRequest,
        "cutof",
        "INVALID_INPUT"
    )]
    [InlineData(
        "/v1/analyses",
        "{\"plan\": {\"rule\": {\"lamda\": 1}}}",
        HttpStatusCode.BadRequest,
        "lamda",
        "INVALID_INPUT"
    )]
    [InlineData(
        "/v1/analyses",
        "{\"plan\": {\"rule\": {\"method\": \"augmented\"}}}",
        HttpStatusCode.BadRequest,
        "augmented",
        "INVALID_INPUT"
    )]
    [InlineData("/v1/analyses", "{\"plan\": ", HttpStatusCode.BadRequest, "JSON", "INVALID_INPUT")]
    [InlineData(
        "/v1/trials/ours/snapshots?cutOff=2020-01-01",
        "{}",
        HttpStatusCode.BadRequest,
        "cutOff",
        "INVALID_INPUT"
    )]
    [InlineData("/v1/analyses?trail=ours", null, HttpStatusCode.BadRequest, "trail", "INVALID_INPUT")]
    [InlineData("/v1/trials?pageSize=many", null, HttpStatusCode.BadRequest, "pageSize", "INVALID_INPUT")]
    public async Task An_error_has_a_status_a_message_and_a_reason_and_no_mistyped_field_is_passed_over(
        string path,
        string? body,
        HttpStatusCode status,
        string message,
        string reason
    )
    {
        using var answer = await (
            body is null
                ? http.GetAsync(path, Cancellation)
                : http.PostAsync(path, new StringContent(body, null, "application/json"), Cancellation)
        );
        var error = JsonNode.Parse(await answer.Content.ReadAsStringAsync(Cancellation))!;

        Assert.Equal((status, reason), (answer.StatusCode, (string?)error["details"]?[0]!["reason"]));
        Expect.Mentions((string)error["message"]!, message);
    }

    /// <summary>A form on another site can send text without asking first, but not JSON.</summary>
    [Fact]
    public async Task A_body_that_is_not_declared_as_json_does_nothing()
    {
        using var answer = await http.PostAsync(
            "/v1/trials/ours/snapshots",
            new StringContent("{\"label\": \"forged\"}"),
            Cancellation
        );

        Assert.Equal(HttpStatusCode.BadRequest, answer.StatusCode);
        Assert.DoesNotContain("forged", await http.GetStringAsync("/v1/snapshots", Cancellation));
    }

    public void Dispose() => http.Dispose();

    private async Task<JsonNode> PostAsync(string path, object? body)
    {
        using var answer = await http.PostAsJsonAsync(path, body, Cancellation);
        var text = await answer.Content.ReadAsStringAsync(Cancellation);
        Assert.True(answer.IsSuccessStatusCode, text);
        return JsonNode.Parse(text)!;
    }
}
