using Sojourn.Text;

namespace Sojourn.Estimation;

/// <summary>One value for each patient, known at enrolment: all numbers, or all text.</summary>
internal sealed class BaselineColumn
{
    private BaselineColumn(string name, double[]? numbers, string?[]? texts) =>
        (Name, Numbers, Texts) = (name, numbers, texts);

    public string Name { get; }

    /// <summary>NaN where the value is missing; null in a text column.</summary>
    public double[]? Numbers { get; }

    /// <summary>Null where the value is missing; null in a numeric column.</summary>
    public string?[]? Texts { get; }

    public int Count => Numbers?.Length ?? Texts!.Length;

    public static BaselineColumn OfNumbers(string name, double[] numbers) => new(name, numbers, null);

    /// <summary>A numeric column if every value present is a number, so that 63 and 63.0 are the same data.</summary>
    public static BaselineColumn Of(string name, string?[] values)
    {
        var numbers = new double[values.Length];
        for (var i = 0; i < values.Length; i++)
        {
            if (string.IsNullOrEmpty(values[i]))
                numbers[i] = double.NaN;
            else if (!NumberText.TryParse(values[i], out numbers[i]))
                return new(name, null, Array.ConvertAll(values, value => value is "" ? null : value));
        }

        return OfNumbers(name, numbers);
    }

    public bool IsMissing(int patient) => Numbers is null ? Texts![patient] is null : double.IsNaN(Numbers[patient]);

    public string? Text(int patient) =>
        Numbers is null ? Texts![patient]
        : IsMissing(patient) ? null
        : NumberText.Exact(Numbers[patient]);

    /// <summary>Which of two patients has the lower value, in ordinal order for text. A missing value is the lowest.</summary>
    public int Compare(int a, int b) =>
        Numbers is null ? string.CompareOrdinal(Texts![a], Texts[b]) : Numbers[a].CompareTo(Numbers[b]);

    public BaselineColumn Select(int[] patients) =>
        Numbers is null
            ? Of(Name, Array.ConvertAll(patients, i => Texts![i]))
            : OfNumbers(Name, Array.ConvertAll(patients, i => Numbers[i]));

    /// <summary>The distinct values in ordinal order, and each patient's position among them (−1 if missing).</summary>
    public (string[] Levels, int[] Codes) Categories()
    {
        if (Numbers is not null)
        {
            var values = Numbers.Where(value => !double.IsNaN(value)).Distinct().Order().ToArray();
            return (
                Array.ConvertAll(values, NumberText.Exact),
                Array.ConvertAll(Numbers, value => double.IsNaN(value) ? -1 : Array.BinarySearch(values, value))
            );
        }

        var levels = Texts!.OfType<string>().Distinct().Order(StringComparer.Ordinal).ToArray();
        var positions = levels.Index().ToDictionary(level => level.Item, level => level.Index);
        return (levels, Array.ConvertAll(Texts!, text => text is null ? -1 : positions[text]));
    }
}
