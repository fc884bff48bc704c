using Sojourn.Studies;

namespace Sojourn.Estimation.Tests;

public class SeveralArmsTests
{
    private static readonly ArmDesign Sectors = new() { Effect = ArmEffect.Sectors };
    private static readonly ArmDesign Confounded = new() { Effect = ArmEffect.TwoTied, IsConfounded = true };
    private static readonly Preference Worth = new(ArmDesign.States, ArmDesign.Weights);

    [Theory]
    [InlineData(Method.Auto, RuleForm.Ridge)]
    [InlineData(Method.Augmented, RuleForm.Ridge)]
    [InlineData(Method.Augmented, RuleForm.Lasso)]
    [InlineData(Method.Augmented, RuleForm.Tree)]
    public void A_rule_for_three_arms_beats_the_best_that_any_two_allow(Method method, RuleForm form)
    {
        var censoring = CensoringFit.Estimate(CohortOf(Sectors.Draw(3000, seed: 1001)), CensoringModel.Auto);

        var rule = RuleFit.Estimate(censoring, Worth, new() { Method = method, Form = form }).Rule;

        var patients = Population(2000);
        double BestOf(int first, int second) =>
            patients.Average(patient => Math.Max(Sectors.Value(first, patient), Sectors.Value(second, patient)));
        var value = patients.Average(patient => Sectors.Value(rule.Function.ArmFor(patient), patient));
        Assert.True(value > new[] { BestOf(0, 1), BestOf(0, 2), BestOf(1, 2) }.Max());
    }

    [Theory]
    [InlineData(Propensity.Logistic, null)]
    [InlineData(Propensity.Known, "p0,p1,p2")]
    public void Confounded_arms_get_their_true_values_and_the_worse_one_is_ruled_out(
        Propensity propensity,
        string? columns
    )
    {
        var cohort = CohortOf(Confounded.Draw(6000, seed: 1002), each =>
            each with
            {
                Propensity = propensity,
                PropensityColumn = columns,
            }
        );

        var advice = Estimates.Weigh(CensoringFit.Estimate(cohort), [new(Worth, Tailors: false, null)], new())[0];

        var patients = Population(20_000);
        foreach (var (arm, value) in advice.ByArm.Index())
        {
            Assert.Equal(
                patients.Average(each => Confounded.Value(arm, each)),
                value.Estimate,
                3 * value.StandardError
            );
        }
        Assert.Equal(VerdictKind.Undecided, advice.Verdict);
        Assert.Equal([0, 1], advice.Ranking!.Best.Order());
    }

    [Fact]
    public void The_multinomial_model_solves_its_score_equations()
    {
        var cohort = CohortOf(Confounded.Draw(300, seed: 1003), each => each with { Propensity = Propensity.Logistic });

        foreach (var arm in cohort.Arms.Indices)
        {
            double Residual(int i) => (cohort.ArmOf[i] == arm ? 1 : 0) - cohort.PropensityModel.Probability(i, arm);
            var everyone = cohort.PatientsIn(arm: null);
            Assert.Equal(0, everyone.Sum(Residual), tolerance: 1e-7);
            Assert.Equal(0, everyone.Sum(i => Residual(i) * cohort.Design[i][0]), tolerance: 1e-7);
        }
    }

    /// <summary>
    /// With estimated probabilities, the weights of an arm add up to nearly the same whoever is in it.
    /// </summary>
    [Theory]
    [InlineData(Propensity.Observed, 1e-9)]
    [InlineData(Propensity.Logistic, 0.25)]
    public void Estimating_the_probabilities_takes_the_luck_of_the_arms_sizes_out(Propensity propensity, double share)
    {
        var cohort = CohortOf(Confounded.Draw(2000, seed: 1004), each => each with { Propensity = propensity });
        double[] terms = [.. cohort.ArmOf.Select((arm, i) => arm == 2 ? 1 / cohort.PropensityModel.OfOwnArm(i) : 0)];
        var influence = Array.ConvertAll(terms, term => term - terms.Average());
        var before = ShortVector.Dot(influence, influence);

        cohort.PropensityModel.AddInfluence(terms, influence);

        Assert.InRange(ShortVector.Dot(influence, influence), 0, share * before);
    }

    [Fact]
    public void Each_arms_expected_times_add_up_to_tau_and_the_rule_gives_the_most_valuable()
    {
        var cohort = CohortOf(new ArmDesign { ArmCount = 4, Effect = ArmEffect.Sectors }.Draw(300, seed: 1005));
        var rule = RuleFit.Estimate(CensoringFit.Estimate(cohort), Worth, new() { Method = Method.Auto }).Rule;

        foreach (var patient in Population(30).Append([1e6, -1e6, 0]))
        {
            var forecast = rule.Forecast!.For(patient);
            Assert.All(cohort.Arms.Indices, arm => Assert.Equal(ArmDesign.Tau, forecast.TimesUnder(arm).Sum(), 1e-7));
            Assert.All(cohort.Arms.Indices, arm =>
                Assert.InRange(forecast.TimesUnder(arm).Min(), -1e-9, ArmDesign.Tau)
            );
            Assert.Equal(
                rule.Function.ArmFor(patient),
                cohort.Arms.Indices.MaxBy(arm => forecast.ValueUnder(arm, Worth))
            );
            Assert.Equal(
                forecast.ValueUnder(3, Worth) - forecast.ValueUnder(1, Worth),
                forecast.Gain(Worth, 3, 1).Estimate,
                1e-7
            );
        }
    }

    [Fact]
    public void The_tree_is_the_best_of_all_trees_on_few_values()
    {
        foreach (var seed in Enumerable.Range(1, 20))
        {
            var random = new SeededRandom((ulong)seed);
            var design = new RowMatrix(120, 2, [.. Enumerable.Range(0, 240).Select(_ => (double)random.NextIndex(4))]);
            double[][] gains =
            [
                .. Enumerable.Range(0, 3).Select(_ => design.Column(0).Select(_ => random.NextNormal()).ToArray()),
            ];
            double Best(int[] patients, int depth)
            {
                var best = gains.Max(ofArm => patients.Sum(i => ofArm[i]));
                for (var cut = 0; depth > 0 && cut < 6; cut++)
                {
                    var sides = patients.ToLookup(i => design[i][cut / 3] <= cut % 3);
                    if (Math.Min(sides[true].Count(), sides[false].Count()) >= 10)
                        best = Math.Max(best, Best([.. sides[true]], depth - 1) + Best([.. sides[false]], depth - 1));
                }

                return best;
            }

            var arms = new BestArm(ArmTreeSearch.Best(design, gains, depth: 2, CancellationToken.None)).Decide(design);

            Assert.Equal(
                Best([.. Enumerable.Range(0, 120)], depth: 2),
                arms.Select((arm, i) => gains[arm][i]).Sum(),
                1e-9
            );
        }
    }

    [Theory]
    [InlineData("A", "from 2 to 10")]
    [InlineData("A,B,A", "different arms")]
    [InlineData("A,B,Q", "No patient has arm = 'Q'")]
    public void A_list_that_is_no_choice_of_arms_is_refused(string arms, string message) =>
        Expect.Refusal(
            () => CohortOf(Sectors.Draw(60, seed: 1), each => each with { Arms = arms.Split(',') }),
            message
        );

    [Theory]
    [InlineData(Method.Owl)]
    [InlineData(Method.Ico)]
    [InlineData(Method.Dr)]
    public void The_papers_learners_refuse_several_arms(Method method) =>
        Expect.Refusal(
            () =>
                RuleFit.Estimate(
                    CensoringFit.Estimate(CohortOf(Sectors.Draw(60, seed: 1))),
                    Worth,
                    new() { Method = method }
                ),
            "cannot take more than two arms",
            "method: Auto"
        );

    private static double[][] Population(int count)
    {
        var random = new SeededRandom(5);
        return [.. Enumerable.Range(0, count).Select(_ => ArmDesign.DrawCovariates(random))];
    }

    private static Cohort CohortOf(Trial trial, Func<CohortSettings, CohortSettings>? change = null)
    {
        var settings = new CohortSettings
        {
            ArmColumn = "arm",
            Arms = [Arms.All],
            Covariates = ["x", "y", "z"],
            Tau = ArmDesign.Tau,
        };
        return new(trial, change?.Invoke(settings) ?? settings);
    }
}
