namespace Sojourn.Cli;

/// <summary>The examples with which the help begins. Each is what follows "sojourn".</summary>
internal static class HelpExamples
{
    private const string Analyze =
        "analyze trial.csv --arm rx --treated new --control usual --covariates age,sex "
        + "--tau 1825 --weights remission=1,relapse=0.5 --method auto";

    public static string[] Overview => ["check trial.csv", Analyze, "recommend 7802d897 new-patients.csv"];

    public static Dictionary<string, string[]> ByCommand { get; } =
        new()
        {
            ["check"] = ["check trial.csv", "check trial.csv --enters death=time:status"],
            ["analyze"] = [Analyze, "analyze --plan samples/plan.json --report report.html"],
            ["show"] = ["show 7802d897 --report report.html"],
            ["recommend"] = ["recommend 7802d897 new-patients.csv --preference remission=1,relapse=0.3"],
            ["judge"] = ["judge 7802d897 other-trial.csv"],
            ["import"] = ["import trial.csv --trial abc --time-unit days"],
            ["fhir"] = ["fhir samples/fhir/export --trial lung --mapping samples/mcode-mapping.json"],
            ["snapshot"] = ["snapshot --trial abc --label interim-2"],
            ["standing"] = ["standing --trial abc --plan samples/plan.json --after-events 500 --looks 4"],
            ["watch"] = ["watch --trial abc"],
            ["promote"] = ["promote 1 --trial abc --reason \"Agreed by the monitoring board\""],
            ["list"] = ["list analyses --trial abc"],
            ["history"] = ["history --trial abc --patient 017"],
            ["compare"] = ["compare 7802d897 c41f09be"],
            ["export"] = ["export 7802d897 --out bundle.zip"],
            ["verify"] = ["verify bundle.zip"],
            ["keys"] = ["keys new --out key.pem"],
            ["archive"] = ["archive --trial abc --reason \"Final report signed\""],
            ["erase"] = ["erase --trial abc --patient 017 --reason \"Consent withdrawn\" --dry-run"],
            ["serve"] = ["serve --http-port 8080"],
            ["migrate"] = ["migrate --database postgresql://owner@localhost/sojourn"],
            ["completion"] = ["completion bash"],
            ["simulate"] = ["simulate --patients 400 --out trial.csv"],
            ["study"] = ["study no-effect --trials 100"],
        };
}
