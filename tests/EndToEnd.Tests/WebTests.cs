using System.Net;
using Sojourn.Client;
using static Sojourn.EndToEnd.Tests.Child;

namespace Sojourn.EndToEnd.Tests;

public class WebTests
{
    private const string State = "<script>alert(1)</script>",
        Arm = "\"&' x^{2}",
        Column = "<b>age</b>",
        Trial = "<img src=x onerror=alert(2)> /../\"&'";

    [Fact]
    public async Task From_upload_to_recommendation_with_a_live_update_and_names_as_typed()
    {
        using var folder = new TempFolder();
        await using var browser = await Browser.StartAsync();
        await using var server = await InProcessServer.StartAsync(folder["store"]);
        var page = browser.Page;
        async Task UploadAsync(string csv)
        {
            await page.GoToAsync(server.HttpUrl);
            await (await page.QuerySelectorAsync("input[name=file]")).UploadFileAsync(folder.Write("trial.csv", csv));
            await browser.PressAsync("Check the file");
        }

        await UploadAsync(Trials.FiveCsv.Replace("3,3,12", "3,4,12"));
        await browser.ShowsAsync("row 6, patient 3: there is a gap");
        await UploadAsync("days,died,trt\n5,1,a\n6,0,a\n8,1,b\n9,0,b");
        Expect.Mentions(await browser.ShowsAsync("What was guessed"), "--enters died=days:died=1", "--arm trt");
        await browser.PressAsync("Store and analyse");
        await browser.ShowsAsync("No covariates were given");
        await UploadAsync(await AwkwardlyNamedAsync());
        await browser.ShowsAsync($"stable → {State}");
        await browser.AssertUsableAsync();
        await browser.ShowsAsync($"--covariates {Column},marker");
        await page.SelectAsync("[name='Plan.Treated']", "1:standard");
        await page.TypeAsync("[name=Trial]", Trial);
        await browser.PressAsync("Store and analyse");
        await browser.ShowsAsync("The treated and the control arm are both 'standard'");
        await page.SelectAsync("[name='Plan.Treated']", $"1:{Arm}");
        await page.TypeAsync("[name='Plan.Weights[4]']", "1");
        await browser.PressAsync("Store and analyse");

        Expect.Mentions(
            await browser.ShowsAsync("Tailoring beats both single arms"),
            $"Give {Arm} if",
            $"·{Column}",
            "Who benefits?",
            $"Trial: {Trial}"
        );
        await AssertFiguresNameAsTypedAsync(browser);
        await browser.AssertUsableAsync();
        await browser.PressAsync("Advise a patient");
        await browser.ShowsAsync("What time in each state is worth");
        await page.TypeAsync("[name='Values[0]']", "30");
        await page.TypeAsync("[name='Values[1]']", "8");
        await page.FocusAsync("#weight-0");
        await page.Keyboard.PressAsync("Home");
        Expect.Mentions(
            await browser.ShowsAsync($"stable = 0, {State} = 1", "#advice"),
            $"Give {Arm}",
            $"{Column} = 30 is outside the trial's range",
            "predicted gain from",
            "Rule id"
        );
        await AssertBarsFollowTheSlidersAsync(browser);
        await browser.AssertUsableAsync();

        await page.GoToAsync(server.HttpUrl);
        await browser.PressAsync(Trial);
        await browser.ShowsAsync("600 patients enrolled");
        await page.TypeAsync("[name=reason]", State);
        using var peers = new Peers(_ => Channels.ToUrl(server.GrpcUrl));
        var plan = (await peers.AnalysesAsync(Trial, Cancellation))[0].Plan;
        await Facts.RecordAsync(
            peers.Ingestion,
            Trial,
            [
                new()
                {
                    EventId = "new",
                    PatientId = "601",
                    Enrolled = new()
                    {
                        State = "stable",
                        Baseline =
                        {
                            ["arm"] = Arm,
                            [Column] = "50",
                            ["marker"] = "1",
                        },
                    },
                },
            ],
            Cancellation
        );
        await peers.Standing.RegisterPlanAsync(
            new()
            {
                Trial = Trial,
                Standing = new() { Plan = plan, AfterEvents = 1 },
            },
            cancellationToken: Cancellation
        );
        Expect.Mentions(await browser.ShowsAsync("Version 1"), "601 patients enrolled", "No rule is in use.");
        await browser.AssertUsableAsync();
        await page.SelectAsync("#promoted", (await peers.VersionsAsync(Trial, Cancellation))[0].AnalysisId);
        await browser.PressAsync("Promote");
        Expect.Mentions(await browser.ShowsAsync("Version 1 (in use)"), $": {State}", "put version 1");
        await browser.PressAsync("Compare");
        await browser.ShowsAsync("1 added");

        await UploadAsync(await File.ReadAllTextAsync(Repository.File("samples/simulated-arms.csv"), Cancellation));
        await AssertAdvisesAmongOpenArmsAsync(browser);
        await UploadAsync(
            await File.ReadAllTextAsync(Repository.File("samples/simulated-decisions.csv"), Cancellation)
        );
        await AssertAdvisesAtTheSecondDecisionAsync(browser);

        Assert.Empty(browser.Complaints);
        Assert.Equal(0, (await server.StopAsync()).ExitCode);
    }

    private static async Task ReadAgainAsync(Browser browser, params (string Key, string Value)[] fields)
    {
        await browser.ShowsAsync("Read it another way");
        await browser.Page.EvaluateExpressionAsync("document.querySelector('details').open = true");
        foreach (var (key, value) in fields)
        {
            var field = await browser.Page.QuerySelectorAsync($"[name='Reading.Fields[{key}]']");
            await field.EvaluateFunctionAsync("(field, value) => { field.value = value; }", value);
        }

        await browser.PressAsync("Read it again");
    }

    private static async Task AssertAdvisesAmongOpenArmsAsync(Browser browser)
    {
        await ReadAgainAsync(
            browser,
            ("layout", "wide"),
            ("enters", "worse=progression_day:progressed\ndeath=last_day:died")
        );
        await browser.ShowsAsync("worse → death");
        await browser.Page.ClickAsync("[name='Plan.AllArms']");
        await browser.Page.SelectAsync("[name='Plan.Choices[method]']", "augmented");
        await browser.PressAsync("Store and analyse");
        await browser.ShowsAsync("Who should get which of A, B and C?");
        await browser.AssertUsableAsync();

        await browser.PressAsync("Advise a patient");
        await browser.ShowsAsync("Arms that they cannot have");
        await browser.Page.TypeAsync("[name='Values[0]']", "42");
        await browser.Page.TypeAsync("[name='Values[1]']", "5");
        await browser.Page.ClickAsync("[name=ClosedArms][value=A]");
        await browser.ShowsAsync("first choice, 'A', is not open", "#advice");
    }

    private static async Task AssertAdvisesAtTheSecondDecisionAsync(Browser browser)
    {
        await ReadAgainAsync(
            browser,
            ("layout", "wide"),
            ("enters", "response=response_day\ndeath=last_day:died"),
            ("decision", "response=second"),
            ("decisionCovariates", "marker")
        );
        await browser.ShowsAsync("Known at the second decision");
        await browser.AssertUsableAsync();
        await browser.Page.SelectAsync("[name='Plan.Choices[method]']", "augmented");
        await browser.PressAsync("Store and analyse");
        await browser.ShowsAsync("intensive, then maintain on response");

        await browser.PressAsync("Advise a patient");
        await browser.ShowsAsync("At enrolment");
        await browser.PressAsync("On entering response");
        await browser.ShowsAsync("decision_time");
        foreach (var (position, value) in new[] { "60", "80", "-1.5" }.Index())
            await browser.Page.TypeAsync($"[name='Values[{position}]']", value);
        await browser.PressAsync("Recommend");
        await browser.ShowsAsync("Fitted rule's arm\nobserve", "#advice");
        await browser.AssertUsableAsync();
    }

    private static async Task AssertBarsFollowTheSlidersAsync(Browser browser)
    {
        Task<double> FirstBarAsync(string part, string size) =>
            browser.Page.EvaluateExpressionAsync<double>(
                $"document.querySelector('.bars rect.{part}').{size}.baseVal.value"
            );

        Assert.InRange(await FirstBarAsync("time", "width"), 100, 400);
        Assert.Equal(0, await FirstBarAsync("worth", "height"));

        await browser.Page.FocusAsync("#weight-0");
        await browser.Page.Keyboard.PressAsync("End");
        await browser.ShowsAsync("stable = 1,", "#advice");

        Assert.Equal(await FirstBarAsync("time", "height"), await FirstBarAsync("worth", "height"));
    }

    [Fact]
    public async Task An_empty_installation_offers_the_sample_and_other_sites_cannot_drive_it()
    {
        using var folder = new TempFolder();
        await using var browser = await Browser.StartAsync();
        await using var server = await InProcessServer.StartAsync(folder["store"]);
        using var http = new HttpClient(new SocketsHttpHandler { UseProxy = false })
        {
            BaseAddress = new(server.HttpUrl),
        };

        using var forged = await http.PostAsync("/?handler=Sample", new FormUrlEncodedContent([]), Cancellation);
        using var rebound = await http.SendAsync(
            new(HttpMethod.Get, "/") { Headers = { Host = "attacker.example" } },
            Cancellation
        );
        using var unknown = await http.GetAsync("/analyses/0123456789", Cancellation);
        await browser.Page.GoToAsync(server.HttpUrl);
        await browser.PressAsync("Analyse the sample trial");
        await browser.ShowsAsync("Give combination if");
        using var bundle = await http.GetAsync($"{browser.Page.Url}&handler=Bundle", Cancellation);

        Assert.Equal(
            [HttpStatusCode.BadRequest, HttpStatusCode.BadRequest, HttpStatusCode.NotFound],
            [forged.StatusCode, rebound.StatusCode, unknown.StatusCode]
        );
        Expect.Mentions(await unknown.Content.ReadAsStringAsync(Cancellation), "There is no analysis 0123456789");
        Assert.StartsWith("default-src 'none'", unknown.Headers.GetValues("Content-Security-Policy").Single());
        Assert.Empty(
            Bundles
                .Verification.Of(await bundle.Content.ReadAsStreamAsync(Cancellation), _ => { }, Cancellation)
                .Differences
        );
        await EraseTheSampleAsync(browser, server);
        Assert.Empty(browser.Complaints);
        Assert.Equal(0, (await server.StopAsync()).ExitCode);
    }

    [Fact]
    public async Task The_report_is_one_file_with_names_as_typed_and_no_patient_ids()
    {
        using var folder = new TempFolder();
        await using var browser = await Browser.StartAsync();
        var file = folder.Write(
            "trial.csv",
            string.Join(
                '\n',
                (await AwkwardlyNamedAsync())
                    .TrimEnd()
                    .Split('\n')
                    .Select((line, row) => row == 0 ? line : $"SECRET{line}")
            )
        );
        _ = (
            await SojournAsync(
                "analyze",
                file,
                "--arm",
                "arm",
                "--treated",
                Arm,
                "--control",
                "standard",
                "--covariates",
                $"{Column},marker",
                "--weights",
                "0,1,0",
                "--weights",
                "1,0,0",
                "--sweep",
                "5",
                "--method",
                "augmented",
                "--form",
                "tree",
                "--time-unit",
                "days",
                "--no-store",
                "--report",
                folder["report.html"]
            )
        ).Success;

        await browser.Page.GoToAsync(new Uri(folder["report.html"]).AbsoluteUri);

        Expect.Mentions(
            await browser.ShowsAsync("Repeating this analysis"),
            $"Who should get {Arm}",
            "The tree",
            $"{Column} ≤",
            "Preference sweep",
            "No τ was given",
            "--treated '\"&'\\'' x^{2}'"
        );
        await AssertFiguresNameAsTypedAsync(browser);
        Assert.DoesNotContain("SECRET", await File.ReadAllTextAsync(folder["report.html"], Cancellation));
        Assert.Empty(browser.Complaints);
    }

    private static async Task<string> AwkwardlyNamedAsync() =>
        (await File.ReadAllTextAsync(SampleAnalysis[1], Cancellation))
            .Replace("response", State)
            .Replace("combination", $"\"{Arm.Replace("\"", "\"\"")}\"")
            .Replace("age", Column);

    private static async Task AssertFiguresNameAsTypedAsync(Browser browser) =>
        Expect.Mentions(
            await browser.Page.EvaluateExpressionAsync<string>(
                "[...document.querySelectorAll('svg text')].map(text => text.textContent).join(' ')"
            ),
            State,
            $"gain over {Arm}"
        );

    private static async Task EraseTheSampleAsync(Browser browser, InProcessServer server)
    {
        var analysisPage = browser.Page.Url;
        await browser.Page.GoToAsync($"{server.HttpUrl}/trial/erase?name=Simulated sample");
        await browser.Page.ClickAsync("[name=WholeTrial]");
        await browser.Page.TypeAsync("[name=Reason]", "The <trial> is over");
        await browser.AssertUsableAsync();
        await browser.PressAsync("Show what would go");
        await browser.ShowsAsync("Nothing is erased yet");
        await browser.PressAsync("Erase for good");
        await browser.ShowsAsync("These are erased for good");
        await browser.Page.GoToAsync($"{server.HttpUrl}/trial?name=Simulated sample");
        await browser.ShowsAsync("erased all patients");
        await browser.ShowsAsync("The <trial> is over");
        await browser.Page.GoToAsync(analysisPage);
        await browser.ShowsAsync("Patient data behind this analysis were erased");
    }
}
