using Sojourn.Text;

namespace Sojourn.Estimation;

/// <summary>
/// The patients whose value of one column is in a range of its bins, or with <c>IsOutside</c> all the others.
/// </summary>
internal sealed record Subgroup(BinnedColumn Column, int FirstBin, int LastBin, bool IsOutside = false)
{
    public Subgroup Others => this with { IsOutside = !IsOutside };

    /// <summary>Such as "site = north" or "age ≤ 61".</summary>
    public string Name => Column.Describe(FirstBin, LastBin, IsOutside);

    public bool Contains(int patient) => HasBin(Column.Bins[patient]);

    public bool HasBin(int bin) => (bin >= FirstBin && bin <= LastBin) != IsOutside;
}

/// <summary>
/// A baseline column cut into a few bins, in which to look for subgroups. Missing values have the last bin.
/// </summary>
internal sealed class BinnedColumn
{
    /// <summary>A numeric column with more values than this is cut at every 5% of the patients.</summary>
    private const int MostNumericBins = 20;

    private readonly string name;

    // Each bin's level, or its greatest number.
    private readonly string[] labels;
    private readonly bool isOrdered;
    private readonly bool hasOneValuePerBin;
    private readonly bool hasMissing;

    public BinnedColumn(BaselineColumn column)
    {
        name = column.Name;
        int[] codes;
        if (column.Numbers is { } numbers)
        {
            var sorted = Array.FindAll(numbers, number => !double.IsNaN(number));
            Array.Sort(sorted);
            double[] tops = [.. sorted.Distinct().Take(MostNumericBins + 1)];
            isOrdered = true;
            hasOneValuePerBin = tops.Length <= MostNumericBins;
            if (!hasOneValuePerBin)
            {
                tops =
                [
                    .. Enumerable
                        .Range(1, MostNumericBins)
                        .Select(k => sorted[(long)k * sorted.Length / MostNumericBins - 1])
                        .Distinct(),
                ];
            }

            labels = Array.ConvertAll(tops, NumberText.Brief);
            codes = Array.ConvertAll(numbers, number => double.IsNaN(number) ? -1 : TermBins.BinOf(tops, number));
        }
        else
        {
            (labels, codes) = column.Categories();
            hasOneValuePerBin = true;
        }

        hasMissing = codes.Contains(-1);
        Bins = Array.ConvertAll(codes, code => checked((byte)(code < 0 ? labels.Length : code)));
    }

    /// <summary>Each patient's bin. A covariate has at most 100 levels.</summary>
    public byte[] Bins { get; }

    public int BinCount => labels.Length + (hasMissing ? 1 : 0);

    /// <summary>
    /// One side of every way to split the patients in two: at a number, by one value, or by being missing.
    /// </summary>
    public IEnumerable<Subgroup> Splits()
    {
        var last = labels.Length - 1;
        for (var bin = 0; bin < last && isOrdered; bin++)
            yield return new(this, 0, bin);
        for (var bin = 0; bin <= last && hasOneValuePerBin; bin++)
        {
            var repeatsAnother = isOrdered ? bin == 0 || bin == last : bin == last && BinCount <= 2;
            if (!repeatsAnother)
                yield return new(this, bin, bin);
        }

        if (hasMissing)
            yield return new(this, labels.Length, labels.Length);
    }

    public string Describe(int firstBin, int lastBin, bool isOutside)
    {
        if (firstBin == labels.Length)
            return isOutside ? $"{name} known" : $"{name} missing";

        var isOneValue = hasOneValuePerBin && firstBin == lastBin;
        if (!isOutside)
            return $"{name} {(isOneValue ? '=' : '≤')} {labels[lastBin]}";

        var orMissing = hasMissing ? " or missing" : "";
        if (isOneValue && labels.Length == 2)
            return $"{name} = {labels[1 - lastBin]}{orMissing}";
        return $"{name} {(isOneValue ? '≠' : '>')} {labels[lastBin]}{orMissing}";
    }
}
