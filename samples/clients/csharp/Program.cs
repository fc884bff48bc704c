// Advises one patient twice: by a server's latest analysis of the trial "sample", and by the same analysis run in this
// process. Usage: dotnet run -- http://localhost:5081 simulated-trial.csv
using Grpc.Core;
using Grpc.Net.Client;
using Sojourn.Estimation;
using static Sojourn.V1.AnalysisService;

using var channel = GrpcChannel.ForAddress(args[0]);
var (server, headers) = (
    new AnalysisServiceClient(channel),
    new Metadata { { "authorization", $"Bearer {Environment.GetEnvironmentVariable("SOJOURN_TOKEN")}" } }
);
var listed = await server.ListAnalysesAsync(new() { Trial = "sample", PageSize = 1000 }, headers);
var patient = new Sojourn.V1.NewPatient { Baseline = { ["age"] = "48", ["marker"] = "7.5" } };
var remote = (
    await server.RecommendAsync(new() { AnalysisId = listed.Analyses[^1].AnalysisId, Patients = { patient } }, headers)
).Recommendations[0];
Console.WriteLine($"{remote.AdvisedArm} {remote.DecisionValue:F6}");

State[] states =
[
    new("stable", Absorbing: false),
    new("response", Absorbing: false),
    new("progression", Absorbing: true),
];
int Code(string name) => Array.FindIndex(states, state => state.Name == name);
var builder = new TrialBuilder(states, ["arm", "age", "marker"]);
foreach (var stays in File.ReadLines(args[1]).Skip(1).Select(line => line.Split(',')).GroupBy(cells => cells[0]))
{
    var changes = stays
        .Where(cells => cells[3] != cells[4])
        .Select(cells => new StateEntry(double.Parse(cells[2]), Code(cells[4])));
    builder.Add(
        stays.Key,
        [new(0, Code(stays.First()[3])), .. changes],
        double.Parse(stays.Last()[2]),
        stays.First().AsSpan(5)
    );
}

var plan = new AnalysisPlan
{
    Cohort = new()
    {
        ArmColumn = "arm",
        Treated = "combination",
        Control = "standard",
        Covariates = ["age", "marker"],
        Tau = 540,
    },
    Preferences = [new Preference(states, [0.5, 1, 0])],
    Rule = new() { Method = Method.Owl },
};
var result = new TrialAnalysis(builder.Build(), plan).Run();
var local = result.Recommend(new() { Values = { ["age"] = "48", ["marker"] = "7.5" } })[0];
Console.WriteLine($"{local.AdvisedArm} {local.Fitted.DecisionValue:F6}");
