using System.Text;
using CsCheck;
using Sojourn.Estimation;
using Sojourn.Messages;

namespace Sojourn.TrialFiles.Tests;

/// <summary>The short cuts that make a large file quick change nothing that is read.</summary>
public class LargeFileTests
{
    private static readonly string[] Rows =
    [
        "1,plain,2.5",
        "é,\"a, b\",",
        "3,\"two\nlines\",\"and\r\nmore\n\"",
        "4,\"say \"\"no\"\"\",x",
        "",
        ",,",
        "5",
        "6,too,many,cells",
        "\uFEFF7,joined,file",
        "8,5\" tall,6\" wide",
        "9,上\u0A0A,\u2222",
    ];

    [Fact]
    public void Text_read_in_parts_gives_the_same_cells_row_numbers_and_faults() =>
        Property.Holds(
            Gen.Select(
                Gen.Select(
                    Gen.Frequency((60, OneOf(Rows)), (1, Gen.Const("10,\"open,"))),
                    OneOf("\n", "\r\n", "\r")
                ).Array[0, 60],
                Gen.Int[2, 9],
                OneOf(65001, 1252, 1200)
            ),
            500,
            test =>
            {
                var (rows, parts, codePage) = test;
                var encoding = CodePagesEncodingProvider.Instance.GetEncoding(codePage)
                    ?? Encoding.GetEncoding(codePage);
                byte[] bytes =
                [
                    .. parts % 2 == 0 ? encoding.GetPreamble() : [],
                    .. encoding.GetBytes("id,a,b\n" + string.Concat(rows.Select(row => row.Item1 + row.Item2))),
                ];

                Assert.Equal(Shown(bytes, 1), Shown(bytes, parts));
            }
        );

    [Fact]
    public void Text_is_cut_only_between_rows() =>
        Assert.Equal(
            [(1, "a\r\n\"b\nc\nd\"\n"), (5, "e\nf\n")],
            TextPart
                .Whole("a\r\n\"b\nc\nd\"\ne\nf\n"u8.ToArray())
                .Split(2)
                .Select(part => (part.FirstLine, Encoding.UTF8.GetString(part.Bytes)))
        );

    [Fact]
    public void An_id_keeps_its_number_whether_or_not_ids_ascend() =>
        Property.Holds(Gen.Select(Gen.Int[0, 120].Array[1, 40], Gen.Int[0, 40]), 300, test =>
        {
            var (numbers, sorted) = test;
            string[] ids = [.. numbers.Take(sorted).Order().Concat(numbers.Skip(sorted)).Select(number => $"{number}")];
            var numbering = new IdNumbering(0);

            var given = Array.ConvertAll(ids, id =>
                numbering.Find(id) is >= 0 and var known ? known : numbering.Add(id)
            );

            Assert.Equal(ids.Distinct(), numbering.Ids);
            Assert.Equal(ids, given.Select(number => numbering.Ids[number]));
        });

    [Fact]
    public void A_file_large_enough_to_be_split_gives_its_trial()
    {
        var trial = Trials.Simulated(80_000, seed: 1);
        var csv = Trials.ToCsv(trial);

        Assert.True(csv.Length >= 2 * DelimitedText.SmallestPart);
        Assert.Equal(Identifiers.OfSnapshot(trial), Identifiers.OfSnapshot(Trials.Parse(csv)));
        Expect.Refusal(
            () => Trials.Parse(csv + "last,0,x,1,2,1,0,0\n"),
            $"row {csv.AsSpan().Count('\n') + 1}, patient last"
        );
    }

    private static Gen<T> OneOf<T>(params T[] choices) => Gen.Int[0, choices.Length - 1].Select(k => choices[k]);

    private static string Shown(byte[] bytes, int parts)
    {
        try
        {
            var faults = new FaultLog();
            var table = DelimitedText.Read("test.csv", bytes, faults, parts);
            var rows = Enumerable
                .Range(0, table.RowCount)
                .Select(row =>
                    $"{table.RowNumber(row)}: "
                    + $"{string.Join('|', table.Columns.Select((_, column) => table[row, column].ToString()))}"
                );
            return $"{string.Join('\n', rows)}\n{table.HasCommas}\n{faults.Describe(FaultLog.MostKept)}";
        }
        catch (InputException refusal)
        {
            return refusal.Message;
        }
    }
}
