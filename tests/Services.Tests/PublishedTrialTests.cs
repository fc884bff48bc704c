using Sojourn.Gateway;
using Sojourn.Reports;
using Sojourn.TrialFiles;
using static Sojourn.Services.Tests.RunningServices;

namespace Sojourn.Services.Tests;

/// <summary>Public trials as their packages ship them, analysed as `sojourn check` suggests.</summary>
public class PublishedTrialTests
{
    /// <summary>The values are the restricted means of survfit, in R's survival package, to the guessed τ.</summary>
    [Theory]
    [InlineData("veteran.csv", "trt", 260, 97.218795, 109.784083)]
    [InlineData("gbsg.csv", "hormon", 1900, 1457.01284, 1296.87853)]
    [InlineData("pbc.csv", "trt", 3600, 2519.83910, 2465.03909)]
    [InlineData("cgd.csv", "treat", 310, 280.980199, 230.759394)]
    [InlineData("ACTG175.txt", "arms", 1100, 977.368328, 890.498788)]
    [InlineData("her2-adtte.csv.gz", "TRT01P", 3.2, 2.38581822, 2.65435260)]
    public void The_guess_gives_the_values_of_survfit(
        string file,
        string arm,
        double tau,
        double treated,
        double control
    )
    {
        var analysis = AnalyseAsGuessed(file);

        Assert.Equal((arm, tau), (analysis.Plan.Cohort.ArmColumn, analysis.Plan.Cohort.Tau));
        Expect.Close([treated, control], analysis.Rules[0].ArmValues.Select(value => value.Value.Estimate_), 1e-5);
    }

    [Theory]
    [InlineData("colon.csv", "rx", 3, "age,sex")]
    [InlineData("rotterdam.csv", "chemo", 3, "age,grade,meno,nodes")]
    [InlineData("cav.csv", "sex", 4, "dage")]
    [InlineData("LRdata.csv", "X", 3, "")]
    public void The_guess_finds_the_states_and_uses_nothing_measured_later(
        string file,
        string arm,
        int states,
        string covariates
    )
    {
        var analysis = AnalyseAsGuessed(file);

        Assert.Equal((arm, states), (analysis.Plan.Cohort.ArmColumn, analysis.States.Count));
        Assert.Equal(covariates, string.Join(',', analysis.Plan.Cohort.Covariates));
    }

    [Fact]
    public void Patients_who_were_not_randomised_are_left_out_and_counted()
    {
        var analysis = AnalyseAsGuessed("pbc.csv");

        Assert.Equal((312, 106, 0), (analysis.Patients, analysis.PatientsWithoutArm, analysis.PatientsInOtherArms));
        Assert.Contains(analysis.Warnings, warning => warning.Contains("106 patients"));
    }

    [Theory]
    [InlineData(V1.CensoringModel.Pooled, V1.Method.Owl)]
    [InlineData(V1.CensoringModel.Cox, V1.Method.Augmented)]
    [InlineData(V1.CensoringModel.Auto, V1.Method.Dr)]
    public void Without_covariates_and_weights_the_arms_are_compared_on_time_alive(
        V1.CensoringModel censoring,
        V1.Method method
    )
    {
        var file = Read("gbsg.csv");
        var plan = new V1.Plan
        {
            Cohort = new() { ArmColumn = "hormon", Tau = 1900 },
            Censoring = censoring,
            Rule = new() { Method = method },
        };

        var analysis = FileImport.Check(file, plan).RunInMemory(_ => { }, Cancellation);

        var rule = Assert.Single(analysis.Rules);
        Assert.Equal([1, 0], rule.Weights);
        Assert.Equal((V1.Verdict.OneArm, "1", 1), (rule.Advice.Verdict, rule.Advice.Arm, rule.TreatedShare));
        Assert.Equal(1457.01284 - 1296.87853, rule.ArmDifference.Estimate_, 1e-4);
        Expect.Mentions(HtmlReport.Render(analysis), "No covariates were given");
    }

    [Fact]
    public void A_date_is_no_covariate()
    {
        var plan = new V1.Plan
        {
            Cohort = new()
            {
                ArmColumn = "treat",
                Treated = "rIFN-g",
                Control = "placebo",
                Covariates = { "random" },
            },
        };

        Expect.Refusal(() => FileImport.Check(Read("cgd.csv"), plan), "'random' holds dates", "Turn it into a number");
    }

    private static TrialFile Read(string file) =>
        FirstReading.Of(TrialSource.At(Repository.Shared($"trials/as-published/{file}")), []).File;

    private static V1.Analysis AnalyseAsGuessed(string name)
    {
        var file = Read(name);
        var plan = PlanGuess.For(file.Trial, new())!.Plan;

        // The arms' values do not depend on the rule, so it is fitted the quickest way.
        plan.Rule = new() { Method = V1.Method.Augmented };
        plan.Validation = V1.Validation.Off;
        return FileImport.Check(file, plan).RunInMemory(_ => { }, Cancellation);
    }
}
