using Grpc.Core;
using Sojourn.Client;
using static Sojourn.Services.Tests.RunningServices;

namespace Sojourn.Services.Tests;

public class ReadLogTests(RunningServices services)
{
    private readonly string name = $"reads-{Guid.NewGuid():N}";

    [Fact]
    public async Task Users_reads_are_in_the_history_and_the_services_own_and_refused_ones_are_not()
    {
        await services.ImportAsync(name, Trials.Simulated(40, seed: 7201));
        var snapshot = await services.SnapshotAsync(name);
        var plan = Plan(2, ["Z1"], [0, 1, 0]);
        plan.Rule.Lambda = 0.1;
        plan.Validation = V1.Validation.Off;
        var analysis = await services.AnalyzeAsync(snapshot.SnapshotId, plan);
        var peers = services.Peers.As("Zoë");
        using var http = new HttpClient(new SocketsHttpHandler { UseProxy = false });
        http.BaseAddress = new(services.Host.HttpUrl);

        await ExpectAsync(StatusCode.NotFound, () =>
            peers.EventsAsync(new() { Trial = name, PatientId = "x" }, Cancellation)
        );
        await peers.EventsAsync(new() { Trial = name }, Cancellation);
        await peers.EventsAsync(new() { Trial = name, PatientId = "07" }, Cancellation);
        await peers.ReadSnapshotAsync(snapshot.SnapshotId[..8], Cancellation);
        await peers.FindingsAsync(name, position: 0, Cancellation);
        await peers.HistoryAsync(new() { Trial = name, PatientId = "07" }, Cancellation);
        await http.GetStringAsync($"/v1/trials/{name}/events", Cancellation);
        await http.GetByteArrayAsync($"/analyses/{analysis.AnalysisId}?handler=Bundle", Cancellation);

        var ofTrial = await peers.HistoryAsync(new() { Trial = name }, Cancellation);
        var ofPatient = await peers.HistoryAsync(new() { Trial = name, PatientId = "07" }, Cancellation);
        Assert.Equal(
            [
                "Zoë read all patients' events",
                "Zoë read one patient's events",
                $"Zoë read the patients of snapshot {snapshot.SnapshotId[..12]}",
                "Zoë read the findings",
                "Zoë read one patient's history",
                "unknown read all patients' events",
                $"{Environment.UserName} (web page) exported the bundle of analysis {analysis.AnalysisId[..12]}, "
                    + "with all patients' events",
            ],
            Reads(ofTrial)
        );
        Assert.Equal(["Zoë read one patient's events", "Zoë read one patient's history"], Reads(ofPatient));
    }

    [Fact]
    public async Task A_history_read_in_small_pages_ends_and_is_one_read_but_a_later_page_alone_is_logged()
    {
        await services.ImportAsync(name, Trials.Five);
        var request = new V1.ListHistoryRequest
        {
            Trial = name,
            PatientId = "2",
            PageSize = 1,
        };
        async Task<string> NextAsync(string actor, string token)
        {
            var audit = services.Peers.As(actor).Audit;
            var page = await audit.ListHistoryAsync(
                new(request) { PageToken = token },
                cancellationToken: Cancellation
            );
            return page.NextPageToken;
        }

        var second = await NextAsync("first", token: "");
        var token = second;
        for (var page = 0; page < 20 && token is not ""; page++)
            token = await NextAsync("first", token);
        await NextAsync("second", second);

        Assert.Equal("", token);
        Assert.Equal(
            ["first read one patient's history", "second read one patient's history"],
            Reads(await services.Peers.HistoryAsync(new() { Trial = name }, Cancellation))
        );
    }

    private static IEnumerable<string> Reads(List<V1.HistoryEntry> history) =>
        history
            .Where(entry => entry.What.Split(' ')[0] is "read" or "exported")
            .Select(entry => $"{entry.Actor} {entry.What}");
}
