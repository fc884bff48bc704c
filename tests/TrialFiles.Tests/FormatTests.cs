using ClosedXML.Excel;
using CsCheck;
using Sojourn.Estimation;
using Sojourn.Messages;
using static Sojourn.TrialFiles.Tests.SavedTrial;

namespace Sojourn.TrialFiles.Tests;

public class FormatTests
{
    public static TheoryData<string> Formats =>
        ["csv", "gzip", "xlsx", "xpt", "json", "ndjson", "utf-16 json", "xpt 8", "parquet"];

    [Theory]
    [MemberData(nameof(Formats))]
    [InlineData("spaces")]
    [InlineData("aligned")]
    [InlineData("write.table")]
    [InlineData("moved xlsx")]
    [InlineData("dsjc")]
    [InlineData("plain parquet")]
    [InlineData("zstd parquet")]
    public void Every_format_gives_the_snapshot_of_the_csv(string format) =>
        Assert.Equal(Identifiers.OfSnapshot(Trials.Five), Identifiers.OfSnapshot(Read(SavedTrial.As(format))));

    [Theory]
    [MemberData(nameof(Formats))]
    public void A_damaged_file_is_read_or_refused_and_never_crashes(string format)
    {
        var sound = SavedTrial.As(format);
        var refused = 0;
        Property.Holds(Gen.Select(Gen.Int[0, sound.Length - 1], Gen.Byte).Array[1, 4], 1500, damage =>
        {
            var bytes = (byte[])sound.Clone();
            foreach (var (at, value) in damage)
                bytes[at] = value;
            var failure = Record.Exception(() => Read(bytes));
            Assert.True(failure is null or InputException, $"{failure}");
            refused += failure is null ? 0 : 1;
        });

        Assert.InRange(refused, 100, 1500);
    }

    /// <summary>
    /// CSV has no way to show it; nor has a transport file that is cut where both a row and a record end.
    /// </summary>
    [Theory]
    [InlineData("gzip")]
    [InlineData("xlsx")]
    [InlineData("xpt")]
    [InlineData("json")]
    [InlineData("ndjson")]
    [InlineData("xpt 8")]
    [InlineData("dsjc")]
    [InlineData("parquet")]
    public void A_file_that_is_cut_short_is_refused(string format)
    {
        var sound = SavedTrial.As(format);

        Assert.All(Enumerable.Range(0, sound.Length).Where(length => sound.Length < 3000 || length % 7 == 0), length =>
            Assert.Throws<InputException>(() => Read(sound[..length]))
        );
    }

    [Fact]
    public void Ibm_numbers_read_back_exactly() =>
        Property.Holds(Gen.Select(Gen.Long[-(1L << 60), 1L << 60], Gen.Int[-50, 30]), 5000, sample =>
        {
            var number = sample.Item1 * Math.Pow(10, sample.Item2);

            Assert.Equal(number, SasTransport.FromIbm(ToIbm(number)));
        });

    [Theory]
    [InlineData(new byte[] { 0xC2, 0x76, 0xA0 }, -118.625)]
    [InlineData(new byte[] { 0x41, 0x10, 0, 0, 0, 0, 0, 0 }, 1)]
    [InlineData(new byte[] { 0x2E, 0, 0 }, double.NaN)]
    [InlineData(new byte[] { 0x5A, 0, 0 }, double.NaN)]
    public void Ibm_numbers_on_paper(byte[] stored, double expected) =>
        Assert.Equal(expected, SasTransport.FromIbm(stored));

    [Fact]
    public void Plain_numbers_are_rounded_as_the_runtime_rounds_them() =>
        Property.Holds(Gen.Select(Gen.Long[0, 999_999_999_999_999_999], Gen.Int[1, 18], Gen.Int[0, 18]), 3000, sample =>
        {
            var digits = $"{sample.Item1:D18}"[..sample.Item2];
            var text = digits.Insert(Math.Min(sample.Item3, digits.Length), ".");

            Assert.Equal(double.Parse(text), Trials.Parse($"id,t1,t2,s1,s2\n1,0,{text},1,2").LastContacts[0]);
        });

    [Fact]
    public void A_workbook_keeps_dates_padded_ids_and_says_which_sheet_it_read()
    {
        using var book = new XLWorkbook();
        var sheet = book.AddWorksheet("visits");
        sheet
            .Cell(1, 1)
            .InsertData(
                new object[][]
                {
                    ["id", "date", "state", "dose", "note"],
                    [7, new DateTime(2021, 3, 4), "a", 1.125, "1,5"],
                    [7, new DateTime(2021, 4, 3), "b", 1.125, "1,5"],
                }
            );
        sheet.Range("A2:A3").Style.NumberFormat.Format = "000";
        book.AddWorksheet("more").Cell(1, 1).InsertData(Five);
        using var saved = new MemoryStream();
        book.SaveAs(saved);

        var file = TrialFile.Read("test.xlsx", saved.ToArray(), new() { EnrolmentColumn = "first" });

        Assert.Equal(
            ("007", 30, "1.125"),
            (file.Trial.Ids[0], file.Trial.LastContacts[0], file.Trial.Column("dose").Text(0))
        );
        Expect.Mentions(Assert.Single(file.Notes), "only 'visits'", "--sheet");
        Assert.Equal(5, TrialFile.Read("test.xlsx", saved.ToArray(), new() { Sheet = "More" }).Trial.Count);
    }

    [Fact]
    public void Each_limit_has_its_own_refusal()
    {
        const string header = "id,t1,t2,s1,s2";

        Expect.Refusal(
            () => Trials.Parse($"{header}\n1,0,1,1,{new string('x', Limits.LineLength)}"),
            "row 2",
            "longer than the limit"
        );
        Expect.Refusal(
            () => Trials.Parse($"{header},{string.Join(',', Enumerable.Range(0, Limits.Columns))}\n1"),
            "the limit is 2,000"
        );
        Expect.Refusal(
            () => Trials.Parse(header + string.Concat(Enumerable.Range(1, 101).Select(k => $"\n{k},0,1,0,{k}"))),
            "limit of 100 states"
        );
        Expect.Refusal(
            () => Trials.Parse(header + string.Concat(Enumerable.Repeat("\n1,0,1,1,1", Limits.RowsOfOnePatient + 1))),
            "the limit is 100,000"
        );
        Expect.Refusal(
            () => Read([.. Enumerable.Repeat(Gzip(new byte[1 << 24]), 65).SelectMany(member => member)]),
            "once decompressed",
            "1,024 MB"
        );
    }

    [Theory]
    [InlineData("=1+1", "'=1+1")]
    [InlineData(" @SUM(A1)", "' @SUM(A1)")]
    [InlineData("-2+3", "'-2+3")]
    [InlineData("+cmd|a,b", "\"'+cmd|a,b\"")]
    [InlineData("-1", "-1")]
    [InlineData("a;=1", "\"a;=1\"")]
    [InlineData("say \"hi\"", "\"say \"\"hi\"\"\"")]
    public void Written_text_cannot_become_a_formula(string text, string written)
    {
        using var output = new StringWriter();
        new CsvWriter(output).Text(text);

        Assert.Equal(written, output.ToString());
    }

    private static Trial Read(byte[] bytes) => TrialFile.Read("test", bytes, new()).Trial;
}
