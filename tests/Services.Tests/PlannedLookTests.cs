using Sojourn.Analyses;
using Sojourn.Estimation;
using Sojourn.Plans;
using Sojourn.Reports;
using Sojourn.Studies;

namespace Sojourn.Services.Tests;

public class PlannedLookTests
{
    private static readonly Trial Trial = new ArmDesign { Effect = ArmEffect.TwoTied }.Draw(300, seed: 1702);

    [Theory]
    [InlineData("--looks 4", "Say which look this is")]
    [InlineData("--look 2", "need `looks` or `plannedPatients`")]
    [InlineData("--planned-patients 400 --look 2", "Give the sum of their levels with `spent`")]
    [InlineData("--looks 4 --look 2 --spent 0.06", "from 0 to 0.05")]
    [InlineData("--looks 4 --look 2 --algorithm-version 1", "Version 1 of the algorithms has no `looks`")]
    public void A_look_that_has_no_definite_level_is_refused(string options, string cause) =>
        Assert.Contains(cause, Assert.Throws<InputException>(() => Check(options)).Message);

    [Theory]
    [InlineData("--looks 20 --look 2")]
    [InlineData("--planned-patients 400 --look 3 --spent 0.001")]
    public void The_command_that_repeats_a_look_gives_its_id(string options)
    {
        var look = Check(options);
        var analysis = new V1.Analysis { Plan = look.Plan, AlgorithmVersion = AlgorithmVersion.Current.Number };

        // The first three arguments name the command and the snapshot.
        var repeat = new CheckedPlan("snapshot", Trial, PlanOf(RepeatCommand.Arguments(analysis)[3..]));

        Assert.Equal(look.AnalysisId, repeat.AnalysisId);
        Assert.Equal(look.Plan, repeat.Plan);
    }

    [Theory]
    [InlineData("A,C")]
    [InlineData("A,B,C")]
    public void The_evidence_is_quoted_at_the_level_of_the_look(string arms)
    {
        // The second of two looks has 0.05 · (1 − 1/8) = 0.04375.
        var analysis = Run("--looks 2 --look 2", arms);

        var verdict = new Wording(analysis).Verdict(analysis.Rules[0]);
        var evidence = $"{verdict.Reasons} {verdict.ExploratoryRule}";
        Assert.Contains("95.6% interval", evidence);
        Assert.DoesNotContain("95%", evidence);
        Assert.Equal(1.7087, analysis.Rules[0].Advice.TailoringCriticalValue, 1e-4);
        Expect.Mentions(analysis.Warnings[analysis.WarningCodes.IndexOf("PLANNED_LOOK")], "look 2 of 2", "0.04375");
    }

    [Theory]
    [InlineData("--looks 2 --look 3", "A,C", "ERROR_RATE_SPENT")]
    [InlineData("--planned-patients 4000 --look 2 --spent 0.01", "A,B,C", "NOTHING_TO_SPEND")]
    public void A_look_with_nothing_to_spend_says_so_and_claims_nothing(string options, string arms, string code)
    {
        var analysis = Run(options, arms);

        var advice = analysis.Rules[0].Advice;
        Assert.Equal(V1.Verdict.Undecided, advice.Verdict);
        Assert.Empty(advice.Ranking?.Pairs ?? []);
        Assert.Contains(code, analysis.WarningCodes);
        Expect.Mentions(HtmlReport.Render(analysis), "This look gives no new verdict.", "earlier looks stand");
    }

    [Theory]
    [InlineData(0.05, "95%")]
    [InlineData(0.00713125, "99.28%")]
    [InlineData(0.00000625, "99.99937%")]
    [InlineData(1e-10, "99.99999999%")]
    public void A_confidence_is_never_rounded_up(double level, string confidence) =>
        Assert.Equal(confidence, new LookWording(new() { Level = level }).Confidence);

    private static V1.Analysis Run(string options, string arms) =>
        Check($"{options} --arms {arms} --method augmented").RunInMemory(_ => { }, RunningServices.Cancellation);

    private static CheckedPlan Check(string options)
    {
        var arms = options.Contains("--arms") ? "" : "--treated A --control C ";
        var line = $"--arm arm {arms}--covariates x --tau 720 --weights 1,0.5,0 {options}";
        return new("snapshot", Trial, PlanOf(line.Split(' ')));
    }

    private static V1.Plan PlanOf(string[] arguments)
    {
        var plan = new V1.Plan();
        foreach (var pair in arguments.Chunk(2))
            PlanOptions.All.Single(option => option.Flag == pair[0]).Set(plan, pair[1]);
        return plan;
    }
}
