using System.Text;
using System.Text.Json.Nodes;
using Grpc.Core;
using Sojourn.Estimation;
using Sojourn.Fhir;
using Sojourn.Ledger;
using static Sojourn.Services.Tests.RunningServices;
using static Sojourn.Testing.FhirResources;

namespace Sojourn.Services.Tests;

/// <summary>A new trial with a mapping, and the ways to send it resources and read it back.</summary>
/// <param name="mapping">As JSON. Default: the sample mapping for mCODE.</param>
public abstract class FhirTestBase(RunningServices services, string? mapping = null)
{
    protected const string Improved = "268910001",
        Stable = "359746009",
        Worsened = "271299001";

    protected RunningServices Services { get; } = services;

    protected string Name { get; } = NewName();

    protected V1.FhirMapping Mapping { get; } =
        Mappings.Parse("mapping", mapping ?? File.ReadAllText(Repository.File("samples/mcode-mapping.json")));

    /// <summary>
    /// 1 responds on day 30 and progresses on day 90; 2 responds on day 40 and is followed to day 100; 3 dies on day
    /// 20.
    /// </summary>
    protected static JsonObject[] Three =>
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

    protected static string[] ThreeHistories =>
        ["1: stable 0, response 30, progression 90; 90", "2: stable 0, response 40; 100", "3: stable 0, death 20; 20"];

    protected static V1.RecordedEvent[] Decide(FhirInput input, V1.FhirMapping codes, V1.RecordedEvent[] log) =>
        [
            .. new FhirDecision(input, new() { Mapping = codes }, log, new(2030, 1, 1)).Events.Select(
                fact => new V1.RecordedEvent { Event = fact }
            ),
        ];

    protected static TrialReplay Replay(V1.RecordedEvent[] log)
    {
        var replay = new TrialReplay();
        Array.ForEach(log, replay.Apply);
        return replay;
    }

    /// <summary>A first import, without the services.</summary>
    protected (V1.ImportFhirResponse Report, Trial Trial) Read(FhirInput input)
    {
        var decision = new FhirDecision(input, new() { Mapping = Mapping }, [], new(2030, 1, 1));
        using var replay = Replay([.. decision.Events.Select(fact => new V1.RecordedEvent { Event = fact })]);
        return (decision.Report, replay.ToTrial(""));
    }

    protected (V1.ImportFhirResponse Report, Trial Trial) Read(params JsonObject[] resources) => Read(Input(resources));

    protected FhirInput Input(params JsonObject[] resources) =>
        new FhirInput(Mapping).Add("ndjson", Encoding.UTF8.GetBytes(Ndjson(resources)));

    protected static string Values(Trial trial, string column) =>
        string.Join(' ', Enumerable.Range(0, trial.Count).Select(trial.Column(column).Text));

    protected static string[] Histories(Trial trial) => [.. trial.Ids.Select((id, i) => $"{id}: {trial.History(i)}")];

    protected Task<V1.ImportFhirResponse> ImportAsync(V1.ImportFhirRequest request) =>
        Services.Peers.CallAsync(
            options =>
                Services.Peers.Fhir.ImportFhirAsync(
                    new(request)
                    {
                        Trial = Name,
                        Actor = "tester",
                        Mapping = Mapping,
                    },
                    options
                ),
            Cancellation
        );

    protected Task<V1.ImportFhirResponse> SendAsync(params JsonObject[] resources) =>
        ImportAsync(new() { Ndjson = Ndjson(resources) });

    protected async Task RefusedAsync(JsonObject[] resources, params string[] pieces)
    {
        var failure = await Record.ExceptionAsync(() => SendAsync(resources)) as RpcException;
        Assert.Equal((pieces[0], StatusCode.InvalidArgument), (pieces[0], failure?.StatusCode));
        Expect.Mentions(failure!.Status.Detail, pieces);
        Assert.DoesNotContain(Family, failure.Status.Detail);
    }

    protected async Task<Trial> TrialAsync()
    {
        var snapshot = await Services.SnapshotAsync(Name);
        Assert.Equal(0, snapshot.PatientsLeftOut);
        return (await Services.Peers.ReadSnapshotAsync(snapshot.SnapshotId, Cancellation)).Trial;
    }
}
