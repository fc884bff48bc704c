using MathNet.Numerics;

namespace Sojourn.Studies;

/// <summary>
/// Scenario 1, in which patients with a better outlook, and those whom treatment helps, get it more often.
/// </summary>
internal sealed record ConfoundedDesign() : PaperDesign(1)
{
    protected override double TreatedProbability(ReadOnlySpan<double> z) =>
        SpecialFunctions.Logistic(1.5 * z[0] - 0.5 * z[1]);
}
