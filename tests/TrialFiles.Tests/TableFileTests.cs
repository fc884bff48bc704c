using System.Text;
using ClosedXML.Excel;
using Parquet;
using Parquet.Schema;
using static Sojourn.TrialFiles.Tests.Typed;

namespace Sojourn.TrialFiles.Tests;

/// <summary>Which cells a file gives, before any layout is applied.</summary>
public class TableFileTests
{
    private readonly List<string> notes = [];

    [Theory]
    [InlineData("id arm age;1 \"drug A\" NA;2 \"a \\\"b\\\"\" 61", "id|arm|age;1|drug A|NA;2|a \"b\"|61")]
    [InlineData("time status;5 1;6 0", "time|status;5|1;6|0")]
    [InlineData("The trial as it stood in May;id time status;1 5 1;2 6 0", "id|time|status;1|5|1;2|6|0")]
    [InlineData("time\u00A0status;5\u00A01;6 \u00A00", "time|status;5|1;6|0")]
    [InlineData(
        "dose as planned;5 mg 2 times daily;5 mg 3 times daily",
        "dose as planned;5 mg 2 times daily;5 mg 3 times daily"
    )]
    [InlineData("tumour stage;Stage 2;Stage 3", "tumour stage;Stage 2;Stage 3")]
    [InlineData("patient id,time in days;P 1,5;P 2,6", "patient id|time in days;P 1|5;P 2|6")]
    public void Spaces_separate_columns_only_where_nothing_else_does(string rows, string cells) =>
        Assert.Equal(cells, Cells(Text(rows)));

    [Theory]
    [InlineData("3 0 8 1", "write a missing value as NA")]
    [InlineData("3 0 8 1 2 3", "needs quotes")]
    public void Between_spaces_a_row_of_another_width_is_refused(string row, string advice) =>
        Refused($"id t1 t2 s1 s2;1 0 4 1 2;{row};2 0 5 1 1;4 0 6 1 2", "", "row 3", advice);

    [Fact]
    public void So_is_a_header_with_more_words_than_there_are_columns() =>
        Refused("id time in days status;1 5 1;2 6 0", "", "3 cells for 5 columns", "quote a header");

    [Fact]
    public void The_header_row_can_be_named()
    {
        const string rows = "a,b,c,d,\"e;;id,t1,t2,s1,s2;1,0,4,1,2";

        Assert.Equal(Read("id,t1,t2,s1,s2;1,0,4,1,2").Histories(), Read(rows, "--header-row 3").Histories());
        Refused(rows, "--header-row 2", "no header in row 2");
        Refused(rows, "--header-row 9", "no header in row 9");
        Expect.Refusal(() => Open(SavedTrial.As("parquet"), new() { HeaderRow = 1 }), "Leave out --header-row");
    }

    [Fact]
    public void Notes_below_a_table_are_left_out_but_a_patient_with_few_values_is_not()
    {
        Assert.Equal("id|t|d;P1|5|1;P2||", Cells(Text("id,t,d;P1,5,1;P2,,")));
        Assert.Empty(notes);

        Assert.Equal("id|t|d;P1|5|1", Cells(Text("id,t,d;P1,5,1;;Source: the registry,,")));
        Expect.Mentions(Assert.Single(notes), "row 4", "Source: the registry");
    }

    [Fact]
    public void Repeated_headers_of_a_sheet_get_their_letters()
    {
        using var book = new XLWorkbook();
        object[][] rows =
        [
            ["id", "dose", "dose"],
            [1, 10, 20],
        ];
        book.AddWorksheet().Cell(1, 1).InsertData(rows);
        using var saved = new MemoryStream();
        book.SaveAs(saved);

        Assert.Equal("id|dose_B|dose_C;1|10|20", Cells(Open(saved.ToArray())));
        Expect.Mentions(Assert.Single(notes), "dose_B", "dose_C");
    }

    [Fact]
    public async Task Parquet_values_are_spelled_as_in_a_csv_file()
    {
        DataField[] fields =
        [
            new DataField<int?>("age"),
            new DataField<float>("dose"),
            new DataField<decimal>("cost"),
            new DataField<bool>("dead"),
            new DateTimeDataField("seen", DateTimeFormat.Date),
            new DataField<string>("arm"),
        ];
        string?[] arms = ["é", null];
        var bytes = await SavedTrial.ParquetAsync(fields, CompressionMethod.Gzip, async group =>
        {
            await group.WriteAsync<int>(fields[0], new int?[] { null, 61 });
            await group.WriteAsync<float>(fields[1], new[] { 0.1f, 2 });
            await group.WriteAsync<decimal>(fields[2], new[] { -0.25m, 100 });
            await group.WriteAsync<bool>(fields[3], new[] { true, false });
            await group.WriteAsync<DateTime>(fields[4], new DateTime[] { new(2021, 3, 4), new(1969, 12, 31) });
            await group.WriteAsync(fields[5], arms);
        });

        Assert.Equal(
            "age|dose|cost|dead|seen|arm;|0.1|-0.25|TRUE|2021-03-04|é;61|2|100|FALSE|1969-12-31|",
            Cells(Open(bytes))
        );
    }

    /// <summary>Such a field can make Parquet.Net read past the footer for ever.</summary>
    [Theory]
    [InlineData(new byte[] { 0x65, 0x02, 0x75, 0x00, 0x00 })] // Field 6, a text, is declared as a number.
    [InlineData(new byte[] { 0xF9, 0x21, 0xF5, 0x80, 0x00 })] // The unknown field 15 is a list of two flags.
    public void A_parquet_footer_with_a_field_of_the_wrong_kind_is_refused(byte[] footer)
    {
        Assert.Throws<InvalidDataException>(() => new ThriftReader(footer).SkipStruct(ParquetShapes.FileMetaData));
        Expect.Refusal(() => Open([.. "PAR1"u8, .. footer, (byte)footer.Length, 0, 0, 0, .. "PAR1"u8]), "damaged");
    }

    [Theory]
    [InlineData("deaths.xlsx", 10, "Name", "David Bowie")]
    [InlineData("sas.xpt8", 10, "i", "1")]
    [InlineData("dates_xpt_v8.xpt", 19, "string_dates", "1959-12-30")]
    [InlineData("dates_xpt_v8.xpt", 19, "dt", "1959-12-30T23:59:59")]
    [InlineData("los-angeles-arrests-xlsx.xlsx", 193, "CHG_LVL_U", "F")]
    public void Files_of_other_programs_are_read(string file, int rows, string column, string first)
    {
        var table = Open(File.ReadAllBytes(Repository.Shared($"formats/{file}")));

        Assert.Equal(rows, table.RowCount);
        Assert.Equal(first, table[0, table.Find(column)].ToString());
    }

    [Theory]
    [InlineData("<stata_dta><header>", "haven::read_dta(\"test\")")]
    [InlineData("r\u0002\u0001\0", "haven::read_dta(\"test\")")]
    [InlineData("$FL2@(#) SPSS DATA FILE", "haven::read_sav(\"test\")")]
    [InlineData("X\n\0\0\0\u0003", "write.csv(readRDS(\"test\"), \"test.csv\", row.names = FALSE)")]
    [InlineData("RDX3\nX\n\0\0\0\u0003", "load(\"test\")")]
    [InlineData("BZh91AY&SY", "bzip2 -d")]
    public void A_format_that_is_not_read_gets_a_line_that_converts_it(string start, string line)
    {
        var bytes = Encoding.ASCII.GetBytes(start);

        Expect.Refusal(() => Open(bytes), line);
        Expect.Refusal(() => Open(SavedTrial.Gzip(bytes)), line);
    }

    [Fact]
    public void So_does_a_sas_data_set()
    {
        var bytes = File.ReadAllBytes(Repository.Shared("formats/iris.sas7bdat"));

        Expect.Refusal(() => Open(bytes), ".sas7bdat", "haven::read_sas(\"test\")");
    }

    /// <summary>The header and the rows, with ; between rows and | between cells.</summary>
    private static string Cells(Table table)
    {
        string Row(int row) => string.Join('|', table.Columns.Select((_, column) => table[row, column].ToString()));
        var rows = Enumerable.Range(0, table.RowCount).Select(Row);
        return string.Join(';', rows.Prepend(string.Join('|', table.Columns)));
    }

    private Table Text(string rows) => Open(Encoding.UTF8.GetBytes(rows.Replace(';', '\n')));

    private Table Open(byte[] bytes, ReadOptions? options = null) =>
        TableFile.Read(("test", bytes), options ?? new(), new(), notes);
}
