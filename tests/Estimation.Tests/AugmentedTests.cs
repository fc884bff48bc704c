using CsCheck;
using MathNet.Numerics.LinearAlgebra;
using Sojourn.Studies;

namespace Sojourn.Estimation.Tests;

public class AugmentedTests
{
    private static readonly RuleSettings Augmented = new() { Method = Method.Augmented };

    [Fact]
    public void The_martingale_sums_of_five_patients_on_paper()
    {
        var censoring = CensoringFit.Estimate(Trials.Five.CohortById(10, "z"));
        var atTwo = Math.Exp(1 / 5.0) * 0.8;
        var atSix = Math.Exp(8 / 15.0) * 0.4;

        var landmarks = new LandmarkData(censoring, scoredStates: [0, 1]);

        Expect.Close(
            [0, -atTwo / 5, atTwo * 4 / 5, -atTwo / 5, -atSix / 3, -atTwo / 5 + atSix * 2 / 3, -atTwo / 5 - atSix / 3],
            Enumerable.Range(0, 5).SelectMany(i => landmarks.Of(i).ToArray()).Select(exposure => exposure.MartingaleB),
            1e-15
        );

        // Patient 2 passes the landmarks 0 and 1.25, with 2 and 0.75 still to come.
        Assert.Equal(2 + 0.875 * 0.75, landmarks.SumBR[landmarks.Of(1)[0].Index][0], 1e-15);
    }

    [Theory]
    [InlineData(CensoringModel.Pooled)]
    [InlineData(CensoringModel.Cox)]
    public void Scores_are_unbiased_with_wrong_working_models_and_vary_less_than_weighted_benefits(CensoringModel model)
    {
        var design = new ReversibleDesign { LogCensoringRate = -0.7 };
        var trial = design.Draw(30_000, new(3));
        var censoring = CensoringFit.Estimate(trial.Cohort(3, "Z1", "Z2"), model);
        var preference = trial.Weights(0.5, 1, 0);
        var shuffled = new SeededRandom(1).Permutation(30_000);
        var scored = shuffled[2000..];

        var scoreModel = new RegressionScores(censoring, preference);
        var table = scoreModel.NewTable();
        scoreModel.Score(scored, fittedOn: shuffled[..2000], table);

        var scores = table.Under(preference).ByArm;
        double[] ScoresOf(int arm) => [.. scored.Select(patient => scores[patient][arm])];
        var truth = new Population(design, preference);
        var benefits = censoring.Benefits(preference);
        var spread = MathNet.Numerics.Statistics.Statistics.StandardDeviation(ScoresOf(Arms.TreatedIndex));
        Assert.Equal(truth.AllTreated, ScoresOf(Arms.TreatedIndex).Average(), 3 * spread / Math.Sqrt(scored.Length));
        Assert.Equal(truth.AllControl, ScoresOf(Arms.ControlIndex).Average(), 3 * spread / Math.Sqrt(scored.Length));
        Assert.InRange(
            spread,
            0,
            0.7
                * MathNet.Numerics.Statistics.Statistics.StandardDeviation(
                    scored.Select(i => censoring.Cohort.IsTreated(i) ? 2 * benefits[i] : 0)
                )
        );
    }

    [Fact]
    public void Ridge_and_its_leave_one_out_equal_plain_refits() => Property.Holds(HingeCase.Any(5, 40), 60, sample =>
        {
            var (x, y) = sample.Draw();
            double Predict(int[] rows, int at)
            {
                var design = Matrix<double>.Build.Dense(rows.Length, x.Columns + 1, (r, c) =>
                    c == 0 ? 1 : x[rows[r]][c - 1]
                );
                var penalty = Matrix<double>.Build.DenseDiagonal(x.Columns + 1, x.Columns + 1, c =>
                    c == 0 ? 0 : sample.Lambda * rows.Length
                );
                return (design.TransposeThisAndMultiply(design) + penalty).Solve(
                        design.TransposeThisAndMultiply(Vector<double>.Build.Dense(Array.ConvertAll(rows, i => y[i])))
                    ) * Vector<double>.Build.Dense([1, .. x[at]]);
            }

            var candidate = RidgePath.Candidates(x, y, [sample.Lambda], null, fit => fit)[0];

            int[] all = [.. Enumerable.Range(0, x.Rows)];
            Expect.Close(
                all.Select(i => Predict(all, i)),
                all.Select(i => candidate.Fit().Function.Evaluate(x[i])),
                1e-6
            );
            Expect.Close(all.Select(i => Predict([.. all.Where(j => j != i)], i)), candidate.LeftOut!, 1e-6);
        });

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public void The_tree_is_the_best_of_all_trees(int depth) => Property.Holds(HingeCase.Any(15, 70), 120, sample =>
        {
            var (x, gains) = sample.Draw();
            double Best(int[] group, int levels) =>
                Enumerable
                    .Range(0, levels == 0 ? 0 : x.Columns)
                    .SelectMany(c =>
                        group.Select(i => x[i][c]).Distinct().Select(cut => group.ToLookup(i => x[i][c] <= cut))
                    )
                    .Where(sides =>
                        Math.Min(sides[true].Count(), sides[false].Count()) >= TreeSearch.SmallestLeaf(x.Rows)
                    )
                    .Select(sides => Best([.. sides[true]], levels - 1) + Best([.. sides[false]], levels - 1))
                    .Append(Math.Max(0, group.Sum(i => gains[i])))
                    .Max();

            var tree = TreeSearch.Best(x, gains, depth, TestContext.Current.CancellationToken);

            Assert.Equal(
                Best([.. Enumerable.Range(0, x.Rows)], depth),
                tree.Decide(x).Zip(gains, (arm, gain) => arm == Arms.TreatedIndex ? gain : 0).Sum(),
                1e-9
            );
        });

    [Fact]
    public void A_tree_finds_a_threshold_effect()
    {
        var trial = new ReversibleDesign().Draw(8000, new(1));

        var root = RuleFit
            .Estimate(
                CensoringFit.Estimate(trial.Cohort(3, "Z2", "Z1")),
                trial.Weights(0, 1, 0),
                Augmented with
                {
                    Form = RuleForm.Tree,
                    Depth = 1,
                }
            )
            .Rule.Tree!;

        Assert.Equal(("Z1", true, true), (root.Term, root.AtMost!.Gain < 0, root.Above!.Gain > 0));
        Assert.Equal(0.3, root.Threshold, 0.05);
    }

    [Fact]
    public void The_lasso_drops_useless_covariates()
    {
        var design = new PaperDesign(2) { NoiseCovariates = 10 };
        var kept = Enumerable
            .Range(1, 10)
            .Select(seed =>
            {
                var trial = design.Draw(600, new((ulong)seed));
                var rule = RuleFit
                    .Estimate(
                        CensoringFit.Estimate(trial.Cohort(3, design.Covariates)),
                        trial.Weights(0, 1, 0),
                        Augmented with
                        {
                            Form = RuleForm.Lasso,
                        }
                    )
                    .Rule;
                return rule.Coefficients.Where(term => term.Value != 0).Select(term => term.Key).ToArray();
            })
            .ToArray();

        Assert.All(kept, terms => Assert.Equal(["Z1", "Z2"], terms.Take(2)));
        Assert.InRange(kept.Average(terms => terms.Length - 2), 0, 1.5);
    }

    [Fact]
    public void The_lasso_on_orthogonal_columns_keeps_what_soft_thresholding_keeps()
    {
        var x = new RowMatrix(4, 2, [1, 1, 1, -1, -1, 1, -1, -1]);
        double[] y = [.. x.Times([2, 0.4]).Select(value => value + 5)];

        var (function, objective) = LassoPath
            .Candidates(x, y, new([0, 0], [1, 1]), new() { Lambda = 1, Scaling = Scaling.None }, [], new())[0]
            .Fit();

        Expect.Close(
            [5, 2, 0, 0.25 + 0.16 + 1.5],
            [((LinearFunction)function).Intercept, .. ((LinearFunction)function).Slopes, objective],
            1e-8
        );
    }

    [Fact]
    public void Kernel_features_give_the_function_that_is_stored()
    {
        var (x, y) = new HingeCase(1, 200, 3, Points.Mixed, Gains.Signal, 0, null).Draw();
        var features = new KernelFeatures(x, 0.3);
        var linear = (LinearFunction)
            RidgePath.Candidates(features.Values, y, [0.01], null, fit => fit)[0].Fit().Function;

        var stored = features.ToFunction(linear, new([0, 0, 0], [1, 1, 1]));

        Expect.Close(
            Enumerable.Range(0, x.Rows).Select(i => linear.Evaluate(features.Values[i])),
            Enumerable.Range(0, x.Rows).Select(i => stored.Evaluate(x[i])),
            1e-9
        );
    }

    [Theory]
    [InlineData(RuleForm.Ridge)]
    [InlineData(RuleForm.Lasso)]
    [InlineData(RuleForm.Tree)]
    public void Days_and_years_give_the_same_validated_value_in_any_state_space(RuleForm form) =>
        Property.Holds(Gen.Int[0, 9999], 4, seed =>
        {
            ValueEstimate In(double unit)
            {
                var trial = Trials.Awkward(120, seed, unit);
                return ValidatedInference
                    .Estimate(
                        CensoringFit.Estimate(trial.Cohort(12 / unit, "x", "site")),
                        [trial.Weights(1, 0.5, 0.2, 0.1, 0)],
                        Augmented with
                        {
                            Form = form,
                        }
                    )
                    .Rules[0]
                    .Rule;
            }

            var days = In(1);
            var years = In(365.25);

            Expect.Close(
                [days.Estimate, days.StandardError],
                [years.Estimate * 365.25, years.StandardError * 365.25],
                1e-9
            );
        });
}
