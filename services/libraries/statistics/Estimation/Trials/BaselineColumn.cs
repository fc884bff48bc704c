using Sojourn.Text;

namespace Sojourn.Estimation;

/// <summary>One value for each patient, known at enrolment: all numbers, or all text.</summary>
internal sealed class BaselineColumn
{
    private BaselineColumn(string name, double[]? numbers, string?[]? texts)
    {
        Name = name;
        Numbers = numbers;
        Texts = texts;
    }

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

    /// <summary>A patient's value as text; null if it is missing.</summary>
    public string? Text(int patient)
    {
        if (Numbers is null)
            return Texts![patient];
        return IsMissing(patient) ? null : NumberText.Exact(Numbers[patient]);
    }

    /// <summary>Which of two patients has the lower value, in ordinal order for text. Missing is the lowest.</summary>
    public int Compare(int a, int b) =>
        Numbers is null ? string.CompareOrdinal(Texts![a], Texts[b]) : Numbers[a].CompareTo(Numbers[b]);

    /// <summary>The chosen patients' values. Text becomes numeric if all the chosen values are numbers.</summary>
    public BaselineColumn Select(int[] patients)
    {
        if (Numbers is null)
            return Of(Name, Array.ConvertAll(patients, i => Texts![i]));
        return OfNumbers(Name, Array.ConvertAll(patients, i => Numbers[i]));
    }

    /// <summary>
    /// The distinct values, numbers by size and text in ordinal order, and each patient's position among them (−1 if
    /// missing).
    /// </summary>
    public (string[] Levels, int[] Codes) Categories() =>
        Numbers is null ? CategoriesOf(Texts!) : CategoriesOf(Numbers);

    private static (string[] Levels, int[] Codes) CategoriesOf(double[] numbers)
    {
        var present = numbers.Where(number => !double.IsNaN(number));
        var levels = present.Distinct().Order().ToArray();
        var codes = Array.ConvertAll(numbers, number => double.IsNaN(number) ? -1 : Array.BinarySearch(levels, number));
        return (Array.ConvertAll(levels, NumberText.Exact), codes);
    }

    private static (string[] Levels, int[] Codes) CategoriesOf(string?[] texts)
    {
        var present = texts.OfType<string>();
        var levels = present.Distinct().Order(StringComparer.Ordinal).ToArray();
        var positions = levels.Index().ToDictionary(level => level.Item, level => level.Index);
        var codes = Array.ConvertAll(texts, text => text is null ? -1 : positions[text]);
        return (levels, codes);
    }
}
