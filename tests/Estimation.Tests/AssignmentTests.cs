using MathNet.Numerics.LinearAlgebra;
using Sojourn.Studies;

namespace Sojourn.Estimation.Tests;

public class AssignmentTests
{
    private const string WithGaps =
        "id,t1,t2,s1,s2,A,age,site,p\n1,0,1,1,2,1,50,a,0.5\n2,0,2,1,2,1,NA,b,0.8\n3,0,3,1,2,1,60,b,0.5\n"
        + "4,0,4,1,2,-1,70,,0.8\n5,0,5,1,2,-1,40,b,0.5\n6,0,6,1,2,-1,30,b,0.75";

    [Fact]
    public void Known_probabilities_weight_each_patient_and_add_no_influence()
    {
        var trial = Trials.Parse(WithGaps);
        var censoring = CensoringFit.Estimate(
            Cohort.Select(
                trial,
                new()
                {
                    Covariates = ["p"],
                    Tau = 9,
                    Propensity = Propensity.Known,
                    PropensityColumn = "p",
                }
            )
        );

        var value = censoring.PaperValue(trial.Weights(1, 0), _ => Arms.ControlIndex);

        Expect.Close([9, -9, -9, -9, 20 - 9, 10 - 9, 24 - 9], [value.Estimate, .. value.Values], 1e-13);
        Expect.Refusal(
            () =>
                Cohort.Select(
                    trial,
                    new()
                    {
                        Covariates = ["p"],
                        Propensity = Propensity.Known,
                        PropensityColumn = "age",
                    }
                ),
            "between 0 and 1",
            "patient 1 has '50'"
        );
    }

    [Fact]
    public void The_logistic_model_enters_the_influence_function_as_the_derivative_by_case_weight()
    {
        var trial = new ConfoundedDesign { LogCensoringRate = -50 }.Draw(60, new(1));
        var cohort = Cohort.Select(
            trial,
            new()
            {
                Covariates = ["Z2"],
                Confounders = ["Z1"],
                Tau = 3,
                Propensity = Propensity.Logistic,
            }
        );
        var censoring = CensoringFit.Estimate(cohort);
        var preference = trial.Weights(1, 1, 0);
        var benefits = censoring.Benefits(preference);
        var x = Matrix<double>.Build.Dense(60, 3, (i, c) =>
            c == 0 ? 1 : trial.Column($"Z{c}").Numbers![cohort.Arms.Members[i]]
        );
        var treated = Vector<double>.Build.Dense(60, i => cohort.IsTreated(i) ? 1 : 0);
        double Value(int patient, double weight)
        {
            var weights = Vector<double>.Build.Dense(60, i => i == patient ? weight : 1);
            var logits = 0 * treated;
            Vector<double> Probabilities() => logits.Map(MathNet.Numerics.SpecialFunctions.Logistic, Zeros.Include);
            for (var step = 0; step < 12; step++)
            {
                logits +=
                    x
                    * (
                        x.Transpose()
                        * Matrix<double>.Build.DenseOfDiagonalVector(
                            weights.PointwiseMultiply(Probabilities().Map(p => p * (1 - p)))
                        )
                        * x
                    ).Solve(x.Transpose() * weights.PointwiseMultiply(treated - Probabilities()));
            }

            var g = Probabilities();
            return Enumerable
                    .Range(0, 60)
                    .Where(i => cohort.IsTreated(i) == (i % 3 == 0))
                    .Sum(i => weights[i] * benefits[i] / (cohort.IsTreated(i) ? g[i] : 1 - g[i])) / weights.Sum();
        }

        var value = censoring.PaperValue(preference, i => Arms.IndexOf(treated: i % 3 == 0));

        Assert.Equal(Value(0, 1), value.Estimate, 1e-12);
        Expect.Close(
            Enumerable.Range(0, 60).Select(i => 60 * (Value(i, 1 + 1e-5) - Value(i, 1 - 1e-5)) / 2e-5),
            value.Values,
            1e-6
        );
        Assert.Equal(["Z2"], cohort.Encoding.Terms.Select(term => term.Name));
    }

    [Fact]
    public void Weighting_by_the_logistic_model_restores_balance()
    {
        var cohort = Cohort.Select(
            new ConfoundedDesign().Draw(20_000, new(1)),
            new()
            {
                Covariates = ["Z1", "Z2"],
                Tau = 3,
                Propensity = Propensity.Logistic,
            }
        );

        var diagnostics = AssignmentDiagnostics.Of(cohort);

        Assert.InRange(diagnostics.Balance[0].Unweighted, 0.6, 0.9);
        Assert.Equal(0, diagnostics.Balance[0].Weighted, 0.02);
        Expect.Close(
            [1 / (1 + Math.Exp(2)), 1 / (1 + Math.Exp(-2)), 0],
            [diagnostics.LeastProbability, diagnostics.GreatestProbability, diagnostics.ExtremeShare],
            0.015
        );
    }

    [Fact]
    public void A_covariate_that_tells_the_arm_is_named() =>
        Expect.Refusal(
            () =>
                Cohort.Select(
                    Trials.Parse(WithGaps.Replace("NA", "55").Replace("70", "45")),
                    new() { Covariates = ["age"], Propensity = Propensity.Logistic }
                ),
            "separation",
            "'age'"
        );

    [Fact]
    public void Missing_values_are_refused_with_counts_and_the_options() =>
        Expect.Refusal(
            () => With(MissingValues.Refuse),
            "age 1, site 1",
            "2 patients",
            "missing: CompleteCases",
            "missing: Impute"
        );

    [Fact]
    public void Complete_cases_leave_patients_out_and_give_such_patients_no_advice()
    {
        var cohort = With(MissingValues.CompleteCases);

        Assert.Equal((4, 2), (cohort.Count, cohort.IncompleteCount));
        Assert.Null(Advise(cohort, null, "a").Arm);
        Assert.NotNull(Advise(cohort, "50", "a").Arm);
    }

    [Fact]
    public void Imputation_uses_means_and_indicators_for_the_trial_and_for_new_patients()
    {
        var cohort = With(MissingValues.Impute);

        Assert.Equal(
            ["age", "site=b", "missing(age)", "missing(site)"],
            cohort.Encoding.Terms.Select(term => term.Name)
        );
        Assert.Equal([50, 0, 0, 0, 50, 1, 1, 0, 60, 1, 0, 0, 70, 0.8, 0, 1], cohort.Design.Values[..16]);
        Assert.Equal(
            [50, 0.8, 1, 1],
            cohort.Encoding.Encode(new Dictionary<string, string?> { ["age"] = "", ["site"] = null }, [])!
        );
        Expect.Mentions(Assert.Single(Advise(cohort, null, "a").Warnings), "age is missing");
    }

    private static Cohort With(MissingValues missing) =>
        Cohort.Select(
            Trials.Parse(WithGaps),
            new()
            {
                Covariates = ["age", "site"],
                Tau = 9,
                Missing = missing,
            }
        );

    private static Recommendation Advise(Cohort cohort, string? age, string site) =>
        RuleFit
            .Estimate(CensoringFit.Estimate(cohort), cohort.Trial.Weights(1, 0))
            .Rule.Recommend(new Dictionary<string, string?> { ["age"] = age, ["site"] = site });
}
