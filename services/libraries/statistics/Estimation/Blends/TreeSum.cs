namespace Sojourn.Estimation;

/// <summary>f = b + the sum of some trees.</summary>
internal sealed record TreeSum(double Intercept, TreeFunction[] Trees) : DecisionFunction
{
    public override double Evaluate(ReadOnlySpan<double> covariates)
    {
        var value = Intercept;
        foreach (var tree in Trees)
            value += tree.Evaluate(covariates);
        return value;
    }
}
