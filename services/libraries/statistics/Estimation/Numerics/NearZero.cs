namespace Sojourn.Estimation;

/// <summary>
/// Functions that keep their precision for small arguments, by Kahan's trick of dividing out the rounding of the sum
/// with 1. The framework's own <c>LogP1</c> and <c>ExpM1</c> lose it, and MathNet's allocate on every call.
/// </summary>
internal static class NearZero
{
    /// <summary>log(1 + x).</summary>
    public static double Log1p(double x)
    {
        var sum = 1 + x;
        if (sum == 1)
            return x;
        return x > 1 ? Math.Log(sum) : Math.Log(sum) * x / (sum - 1);
    }

    /// <summary>exp(x) − 1.</summary>
    public static double Expm1(double x)
    {
        var power = Math.Exp(x);
        if (power == 1)
            return x;
        return Math.Abs(x) > 1 ? power - 1 : (power - 1) * x / Math.Log(power);
    }
}
