using Sojourn.Analyses;

namespace Sojourn.TrialFiles.Tests;

/// <summary>Trials at the edges, from the file to the result.</summary>
public class UnusualTrialTests
{
    private const string Header = "id,t1,t2,s1,s2,A,z\n";

    [Fact]
    public void Everyone_censored()
    {
        const string rows = "1,0,1,1,2,1,0\n1,1,4,2,2,1,0\n2,0,2,1,1,1,1\n3,0,4,1,1,-1,0\n4,0,3,1,1,-1,1";

        var analysis = Analyse(rows, 4, 1, 0);

        Assert.Equal((1 + 2) / 2.0, analysis.Rules[0].PlugIn.AllTreated.Estimate_, 1e-14);
        Assert.Contains(analysis.Warnings, warning => warning.Contains("No state is absorbing"));
        Expect.Refusal(() => Analyse(rows, 5, 1, 0), "past the longest follow-up");
        Expect.Refusal(() => Analyse("1,0,1,1,1,1,0\n2,0,1,1,1,-1,0", 1, 1), "Nobody ever leaves the state '1'");
    }

    [Fact]
    public void Nobody_censored_gives_plain_means_even_past_the_last_event() =>
        AssertArms(
            Analyse("1,0,1,1,2,1,0\n2,0,3,1,2,1,1\n3,0,4,1,2,-1,0\n4,0,8,1,2,-1,1", 100, 1, 0),
            treated: 2,
            control: 6
        );

    [Fact]
    public void One_arm_with_only_events() =>
        AssertArms(
            Analyse("1,0,1,1,2,1,0\n2,0,3,1,2,1,1\n3,0,4,1,1,-1,0\n4,0,8,1,1,-1,1", 8, 1, 0),
            treated: 2,
            control: 8
        );

    [Fact]
    public void A_transition_made_by_one_patient()
    {
        var analysis = Analyse(
            "1,0,1,1,2,1,0\n1,1,4,2,3,1,0\n2,0,3,1,3,1,1\n3,0,4,1,3,-1,0\n4,0,8,1,3,-1,1",
            10,
            0,
            1,
            0
        );

        AssertArms(analysis, treated: 1.5, control: 0);
        Assert.Equal((1, 1), (analysis.Rules[0].TreatedShare, analysis.Rules[0].Intercept));
    }

    [Fact]
    public void One_patient_with_hundreds_of_transitions() =>
        AssertArms(
            Analyse(
                string.Concat(Enumerable.Range(0, 800).Select(k => $"1,{k},{k + 1},{1 + k % 2},{2 - k % 2},1,0\n"))
                    + "2,0,10,1,3,1,1\n3,0,4,1,3,-1,0\n4,0,8,1,3,-1,1",
                800,
                1,
                0.5,
                0
            ),
            treated: 305,
            control: 6
        );

    [Fact]
    public void Several_starting_states()
    {
        var analysis = Analyse("1,0,2,2,3,1,0\n2,0,4,1,3,1,1\n3,0,4,2,3,-1,0\n4,0,8,2,3,-1,1", 10, 1, 0.5, 0);

        AssertArms(analysis, treated: 2.5, control: 3);
        Assert.Equal([0.5, 0.5, 0], analysis.Arms[0].Occupation.Select(curve => curve.Probabilities[0]));
    }

    [Fact]
    public void Years_whose_ties_are_split_by_rounding_give_the_result_of_days()
    {
        var days = Trials.ToCsv(Trials.Awkward(100, seed: 1));
        var years = string.Join(
            '\n',
            days.TrimEnd()
                .Split('\n')
                .Select(
                    (line, row) =>
                        row == 0
                            ? line
                            : string.Join(
                                ',',
                                line.Split(',')
                                    .Select(
                                        (cell, column) =>
                                            column is not (1 or 2) ? cell
                                            : (row + column) % 2 == 0 ? $"{double.Parse(cell) / 365.25:G15}"
                                            : $"{double.Parse(cell) * (1 / 365.25):R}"
                                    )
                            )
                )
        );
        V1.Rule Rule(string csv, double tau) => Run(csv, tau, "x", [1, 0.5, 0.2, 0, 0]).Rules[0];

        var inDays = Rule(days, 12);
        var inYears = Rule(years, 12 / 365.25);

        Assert.Equal(inDays.TreatedShare, inYears.TreatedShare);
        Expect.Close(
            [inDays.Jackknife.Rule.Estimate_, inDays.Jackknife.Rule.StandardError, inDays.Validated.Rule.Estimate_],
            [
                365.25 * inYears.Jackknife.Rule.Estimate_,
                365.25 * inYears.Jackknife.Rule.StandardError,
                365.25 * inYears.Validated.Rule.Estimate_,
            ],
            1e-9
        );
    }

    [Theory]
    [InlineData("7")]
    [InlineData("same")]
    public void A_covariate_that_never_varies_gives_the_better_arm_to_everyone_under_every_method(string value)
    {
        foreach (
            var rule in new V1.RuleSettings[]
            {
                new(),
                new() { Kernel = V1.Kernel.Gaussian },
                new() { Method = V1.Method.Dr },
                new() { Method = V1.Method.Auto },
                Augmented(V1.RuleForm.Ridge),
                Augmented(V1.RuleForm.Lasso),
                Augmented(V1.RuleForm.Tree),
            }
        )
        {
            var analysis = Run(
                Header
                    + string.Concat(
                        Enumerable
                            .Range(1, 60)
                            .Select(i => $"{i},0,{i % 7 + (i % 2 == 0 ? 5 : 1)},1,2,{(i % 2 == 0 ? 1 : -1)},{value}\n")
                    ),
                20,
                "z",
                [1, 0],
                rule
            );

            Assert.Equal(1, analysis.Rules[0].TreatedShare);
            Assert.Contains(analysis.Warnings, warning => warning.Contains("'z' is the same for every patient"));
        }
    }

    [Fact]
    public void A_text_covariate_with_one_level_a_patient() =>
        Expect.Refusal(
            () =>
                Analyse(
                    string.Concat(
                        Enumerable.Range(1, 8).Select(i => $"{i},0,{i},1,2,{(i % 2 == 0 ? 1 : -1)},name{i}\n")
                    ),
                    9,
                    1,
                    0
                ),
            "8 levels among 8 patients"
        );

    [Fact]
    public void A_stray_word_among_numbers() =>
        Expect.Refusal(
            () =>
                Analyse(
                    string.Concat(
                        Enumerable
                            .Range(1, 20)
                            .Select(i => $"{i},0,{i},1,2,{(i % 2 == 0 ? 1 : -1)},{(i == 9 ? ">90" : i)}\n")
                    ),
                    9,
                    1,
                    0
                ),
            "patient 9 has '>90'"
        );

    private static V1.RuleSettings Augmented(V1.RuleForm form) => new() { Method = V1.Method.Augmented, Form = form };

    private static V1.Analysis Analyse(string rows, double tau, params double[] weights) =>
        Run(Header + rows, tau, "z", weights);

    private static V1.Analysis Run(
        string csv,
        double tau,
        string covariate,
        double[] weights,
        V1.RuleSettings? rule = null
    ) =>
        new CheckedPlan(
            "",
            Trials.Parse(csv),
            new()
            {
                Cohort = new() { Tau = tau, Covariates = { covariate } },
                Rule = rule,
                Preferences = { new V1.Preference { Weights = { weights } } },
            }
        ).RunInMemory(_ => { }, TestContext.Current.CancellationToken);

    private static void AssertArms(V1.Analysis analysis, double treated, double control) =>
        Expect.Close(
            [treated, control],
            [analysis.Rules[0].PlugIn.AllTreated.Estimate_, analysis.Rules[0].PlugIn.AllControl.Estimate_],
            1e-12
        );
}
