using CsCheck;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;

namespace Sojourn.Estimation.Tests;

public class InferenceTests
{
    public static MatrixTheoryData<CensoringModel, CensoringWeights> ModelsAndWeights =>
        new(Enum.GetValues<CensoringModel>(), Enum.GetValues<CensoringWeights>());

    [Theory]
    [MemberData(nameof(ModelsAndWeights))]
    public void The_influence_function_is_the_derivative_by_each_case_weight(
        CensoringModel model,
        CensoringWeights kind
    ) =>
        Property.Holds(
            Gen.Select(Gen.Int[0, 9999], Gen.Double[0.05, 0.95].Array[5], Gen.Bool.Array[45]),
            LongTests.AreOn ? 6 : 2,
            sample =>
            {
                var (seed, weights, treats) = sample;
                var trial = Trials.Awkward(45, seed);
                var censoring = CensoringFit.Estimate(trial.Cohort(12, "x", "site"), model, kind);

                AssertIsDerivative(censoring, trial.Weights(weights), i => treats[i], Enumerable.Range(0, 45));
            }
        );

    [LongTheory]
    [InlineData(CensoringWeights.ProductLimit)]
    [InlineData(CensoringWeights.Exponential)]
    public void It_is_that_derivative_too_where_the_automatic_model_has_subgroups_and_terms(CensoringWeights kind)
    {
        var trial = new Studies.FollowUpDesign(Studies.FollowUpPattern.ByThresholdAndArm) { Visits = 3 }.Draw(
            1200,
            new(1)
        );
        var censoring = CensoringFit.Estimate(trial.Cohort(3, "Z1", "Z2"), CensoringModel.Auto, kind);

        Assert.Contains(censoring.Hazards.Strata, stratum => stratum.Subgroups.Length > 0);
        Assert.Equal(2, censoring.Hazards.CoxModels.Length);
        AssertIsDerivative(
            censoring,
            trial.Weights(1, 0.5, 0.1),
            i => i % 3 > 0,
            Enumerable.Range(0, 6).Select(k => 199 * k)
        );
    }

    [Fact]
    public void The_value_of_a_fixed_arm_in_five_patients_is_the_mean_benefit_of_that_arm()
    {
        var middle = Math.Exp(1 / 5.0);
        var late = Math.Exp(8 / 15.0);
        var trial = Trials.Five;
        var censoring = CensoringFit.Estimate(
            trial.Cohort(10, "z"),
            CensoringModel.Pooled,
            CensoringWeights.Exponential
        );

        var values = ValueInference
            .Estimate(censoring, [RuleFit.Estimate(censoring, trial.Weights(0.5, 1, 0), new() { Lambda = 1 })])
            .PlugIn.Rules[0];

        Assert.Equal((1.5 + 2 * middle + 1 + (1 + 3.5 * middle + 4 * late)) / 3, values.AllTreated.Estimate, 1e-13);
        Assert.Equal((1 + 2 * middle + (1 + 2 * middle + late)) / 2, values.AllControl.Estimate, 1e-13);
    }

    [Fact]
    public void Without_censoring_a_fixed_arms_standard_error_is_that_of_a_mean()
    {
        var trial = Trials.Parse(
            "id,t1,t2,s1,s2,A,z\n1,0,1,1,2,1,0\n2,0,2,1,2,1,1\n3,0,6,1,2,1,0\n4,0,5,1,2,-1,1\n5,0,5,1,2,-1,0"
        );
        var censoring = CensoringFit.Estimate(trial.Cohort(10, "z"));

        var values = ValueInference
            .Estimate(censoring, [RuleFit.Estimate(censoring, trial.Weights(1, 0))])
            .PlugIn.Rules[0];

        Assert.Equal(Math.Sqrt(4 + 1 + 9) / 3, values.AllTreated.StandardError, 1e-14);
        Assert.Equal(0, values.AllControl.StandardError);
    }

    [Theory]
    [InlineData(2, 1)]
    [InlineData(3, 3)]
    [InlineData(9, 1)]
    [InlineData(30, 2)]
    public void The_critical_value_of_independent_members_is_sidaks_however_often_they_repeat(
        int independent,
        int copies
    )
    {
        var size = independent * copies;
        var covariance = Matrix<double>.Build.Dense(size + 1, size + 1, (a, b) =>
            a < size && b < size && a % independent == b % independent ? (a + 1.0) * (b + 1) * Math.Pow(-1, a + b) : 0
        );
        var exact = Normal.InvCDF(0, 1, (1 + Math.Pow(0.95, 1.0 / independent)) / 2);

        Assert.All(Enumerable.Range(1, 5), seed =>
            Assert.Equal(exact, SimultaneousBand.CriticalValue(covariance, (ulong)seed), 0.01)
        );
    }

    [Fact]
    public void One_member_needs_no_adjustment() =>
        Assert.Equal(
            SimultaneousBand.Pointwise,
            SimultaneousBand.CriticalValue(Matrix<double>.Build.Dense(3, 3, 4.0), 1)
        );

    private static void AssertIsDerivative(
        CensoringFit censoring,
        Preference preference,
        Func<int, bool> treats,
        IEnumerable<int> patients
    )
    {
        double Value(CaseWeighted weighted) => weighted.Value(censoring, preference, treats);

        var value = censoring.PaperValue(preference, i => Arms.IndexOf(treats(i)));

        Assert.Equal(Value(CaseWeighted.Plain(censoring.Cohort)), value.Estimate, 1e-11);
        Expect.Close(
            patients.Select(i => CaseWeighted.Influence(censoring.Cohort, i, Value)),
            patients.Select(i => value.Values[i]),
            1e-6
        );
    }
}
