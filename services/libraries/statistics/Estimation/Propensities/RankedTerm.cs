using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;
using Sojourn.Text;

namespace Sojourn.Estimation;

/// <summary>A function of one term, with a value for each of its bins.</summary>
/// <param name="Name">Such as "age ≤ 61" or "age²".</param>
internal sealed record Shape(RankedTerm Term, double[] ByBin, string Name)
{
    /// <summary>Each patient's value.</summary>
    public double[] Values() => Array.ConvertAll(Term.Bins, bin => ByBin[bin]);
}

/// <summary>
/// One of a cohort's terms, cut into fine bins by rank. Whatever is made from it is the same in any unit, and
/// no miscoded value can take over.
/// </summary>
internal sealed class RankedTerm
{
    /// <summary>A threshold can be placed to half a percent of the patients.</summary>
    private const int MostBins = 200;

    private const int PatientsPerBin = 5;

    /// <summary>Normal scores stop here, so that a curve says nothing extreme of the last few patients.</summary>
    private const double FurthestScore = 2.5;

    private readonly string name;

    // Each bin's greatest value, and the share of the patients up to it.
    private readonly double[] tops;
    private readonly double[] sharesUpTo;

    public RankedTerm(string name, double[] values)
    {
        this.name = name;
        double[] sorted = [.. values.Order()];
        var most = Math.Clamp(values.Length / PatientsPerBin, 2, MostBins);
        tops = [.. sorted.Distinct().Take(most + 1)];
        if (tops.Length > most)
        {
            // The least value is a bin of its own, since many may share it, as when none of something is 0.
            var quantiles = Enumerable.Range(1, most).Select(k => sorted[(long)k * sorted.Length / most - 1]);
            tops = [.. quantiles.Prepend(sorted[0]).Distinct()];
        }

        Bins = Array.ConvertAll(values, value => (byte)TermBins.BinOf(tops, value));
        sharesUpTo = new double[tops.Length];
        var scores = new double[tops.Length];
        var counts = Bins.CountBy(bin => (int)bin).ToDictionary();
        var passed = 0.0;
        for (var bin = 0; bin < tops.Length; bin++)
        {
            var middle = (passed + counts[bin] / 2.0) / values.Length;
            scores[bin] = Math.Clamp(Normal.InvCDF(0, 1, middle), -FurthestScore, FurthestScore);
            passed += counts[bin];
            sharesUpTo[bin] = passed / values.Length;
        }

        Trend = BinCount <= 2 ? Step(0) with { Name = name } : new(this, scores, name);
        Curves =
            BinCount <= 2
                ? []
                :
                [
                    OwnScale(),
                    Hermite(scores, z => (z * z - 1) / 2, "²"),
                    Hermite(scores, z => (z * z * z - 3 * z) / 4, "³"),
                ];
    }

    public string Name => name;

    /// <summary>Each patient's bin.</summary>
    public byte[] Bins { get; }

    public int BinCount => tops.Length;

    /// <summary>The normal score, or the step between just two values.</summary>
    public Shape Trend { get; }

    /// <summary>
    /// The term on its own scale; and the square and the cube of the normal score, less what lower powers explain.
    /// </summary>
    public Shape[] Curves { get; }

    /// <summary>Whether a patient is in a bin up to the given one, less the share who are.</summary>
    public Shape Step(int lastBin)
    {
        double[] byBin = [.. tops.Select((_, bin) => (bin <= lastBin ? 1 : 0) - sharesUpTo[lastBin])];
        return new(this, byBin, $"{name} ≤ {NumberText.Brief(tops[lastBin])}");
    }

    /// <summary>The number of patients on the smaller side of a step.</summary>
    public double SmallerSide(int lastBin) => Bins.Length * Math.Min(sharesUpTo[lastBin], 1 - sharesUpTo[lastBin]);

    /// <summary>Standardised, and cut off where the normal scores are.</summary>
    private Shape OwnScale()
    {
        // The last bin's top may be a miscoded value.
        double[] values = [.. tops[..^1], Math.Min(tops[^1], tops[^2] + (tops[^2] - tops[0]))];
        var (mean, deviation) = Bins.Select(bin => values[bin]).MeanStandardDeviation();
        return new(
            this,
            Array.ConvertAll(values, value => Math.Clamp((value - mean) / deviation, -FurthestScore, FurthestScore)),
            name
        );
    }

    private Shape Hermite(double[] scores, Func<double, double> polynomial, string power) =>
        new(this, Array.ConvertAll(scores, z => polynomial(z)), name + power);
}
