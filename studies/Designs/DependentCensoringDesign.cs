namespace Sojourn.Studies;

/// <summary>Scenario 1, with censoring that follows a Cox model in the arm and both covariates.</summary>
internal sealed record DependentCensoringDesign() : PaperDesign(1)
{
    protected override double CensoringRate(ReadOnlySpan<double> z, int arm) =>
        Math.Exp(LogCensoringRate + 0.3 * arm + 0.6 * z[0] - 0.6 * z[1]);
}
