using CsCheck;

namespace Sojourn.TrialFiles.Tests;

public class NumberTests
{
    [Fact]
    public void A_number_of_any_length_is_rounded_as_the_runtime_rounds_it() =>
        Property.Holds(Gen.Select(Gen.Char["0123456789"].Array[1, 21], Gen.Int[0, 21]).Array[100], 300, numbers =>
            AssertReadExactly([
                .. numbers.Select(number =>
                    new string(number.Item1).Insert(Math.Min(number.Item2, number.Item1.Length), ".")
                ),
            ])
        );

    [Fact]
    public void Ties_go_to_even_and_near_ties_do_not() =>
        AssertReadExactly([
            "9007199254740993",
            "9007199254740993.0",
            "9007199254740993.001",
            "9007199254740995.0",
            "9007199254740994.999",
            "4503599627370496.5",
            "9999999999999999999",
            "-0.41215931184564436",
        ]);

    private static void AssertReadExactly(string[] texts)
    {
        var table = new Table("numbers", ["x"]);
        var block = table.AddBlock();
        foreach (var text in texts)
        {
            block.AddCell(text);
            block.EndRow(0);
        }

        var reader = new NumberReader(table, DecimalMark.Point);
        Assert.Equal(
            texts.Select(double.Parse),
            texts.Select((_, row) => reader.TryRead(row, 0, out var value) ? value : double.NaN)
        );
    }
}
