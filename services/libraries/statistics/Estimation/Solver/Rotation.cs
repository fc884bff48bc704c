using System.Runtime.CompilerServices;

namespace Sojourn.Estimation.Solver;

/// <summary>A Givens rotation of two neighbouring rows, (a, b) ← (cos·a + sin·b, cos·b − sin·a).</summary>
internal readonly record struct Rotation(double Cos, double Sin)
{
    /// <summary>Rotates the entries <paramref name="row"/> and <paramref name="row"/> + 1 of a vector.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Apply(double[] vector, int row)
    {
        var a = vector[row];
        var b = vector[row + 1];
        vector[row] = Cos * a + Sin * b;
        vector[row + 1] = Cos * b - Sin * a;
    }
}
