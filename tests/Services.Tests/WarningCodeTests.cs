using Sojourn.Analyses;

namespace Sojourn.Services.Tests;

public class WarningCodeTests
{
    [Fact]
    public void Each_warning_has_its_code_in_the_same_place()
    {
        var analysis = Analyse(algorithmVersion: 0);

        Assert.Equal(analysis.Warnings.Count, analysis.WarningCodes.Count);
        Assert.StartsWith("No τ was given", analysis.Warnings[analysis.WarningCodes.IndexOf("TAU_CHOSEN")]);
        Assert.Contains("too small", analysis.Warnings[analysis.WarningCodes.IndexOf("TOO_SMALL_TO_VALIDATE")]);
    }

    [Fact]
    public void The_first_version_of_the_algorithms_has_no_codes()
    {
        var analysis = Analyse(algorithmVersion: 1);

        Assert.NotEmpty(analysis.Warnings);
        Assert.Empty(analysis.WarningCodes);
    }

    private static V1.Analysis Analyse(int algorithmVersion)
    {
        var plan = RunningServices.Plan(2, ["Z1"], [0, 1, 0]);
        plan.Cohort.ClearTau();
        plan.AlgorithmVersion = algorithmVersion;
        var checkedPlan = new CheckedPlan("snapshot", Trials.Simulated(40, seed: 1703), plan);
        return checkedPlan.RunInMemory(_ => { }, RunningServices.Cancellation);
    }
}
