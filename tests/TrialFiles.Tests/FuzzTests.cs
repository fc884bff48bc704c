using System.Text;
using CsCheck;
using Sojourn.Estimation;

namespace Sojourn.TrialFiles.Tests;

/// <summary>A file with random edits is read or refused as bad input, and takes little memory.</summary>
public class FuzzTests
{
    /// <summary>Enough to reach each parser's refusals in a fraction of a second.</summary>
    private const int Cases = 600;

    /// <summary>Far more than a file of a few kilobytes needs, and far less than a false length would claim.</summary>
    private const long MostBytesAllocated = 64 << 20;

    /// <summary>The longest stretch that an edit removes or repeats: a record of a transport file.</summary>
    private const int LongestRun = 80;

    /// <summary>What parsers give a meaning to, as text and as the extremes of binary lengths.</summary>
    private static readonly byte[][] Tokens =
    [
        .. "\"|\\\"|,|;| |\t|\n|\r|NA|-|.|1e999|99999999999|9999-12-31|[|]|{|}|null|<|/|é"
            .Split('|')
            .Select(Encoding.UTF8.GetBytes),
        [0],
        [0xFF, 0xFE],
        [0x7F, 0xFF, 0xFF, 0xFF],
        [0xFE, 0xFF, 0xFF, 0xFF, 0x07],
    ];

    private static readonly Gen<Edit[]> Edits = Gen.Select(
        Gen.Enum<EditKind>(),
        Gen.Int[0, 1 << 20],
        Gen.Byte,
        (kind, place, value) => new Edit(kind, place, value)
    ).Array[1, 4];

    private enum EditKind
    {
        SetByte,
        WriteToken,
        InsertToken,
        Remove,
        Repeat,
    }

    [Theory]
    [InlineData("csv")]
    [InlineData("spaces")]
    [InlineData("aligned")]
    [InlineData("write.table")]
    [InlineData("xpt")]
    [InlineData("xpt 8")]
    [InlineData("json")]
    [InlineData("ndjson")]
    [InlineData("dsjc")]
    [InlineData("parquet")]
    [InlineData("plain parquet")]
    [InlineData("zstd parquet")]
    public void An_edited_file_is_read_or_refused(string format)
    {
        var sound = SavedTrial.As(format);

        ReadOrRefused(edits => edits.Aggregate(sound, Apply), new());
    }

    [Theory]
    [InlineData("csv")]
    [InlineData("spaces")]
    public void So_is_one_whose_header_row_is_named(string format)
    {
        byte[] sound = [.. "A \"title\n"u8, .. SavedTrial.As(format)];

        ReadOrRefused(edits => edits.Aggregate(sound, Apply), new() { HeaderRow = 2 });
    }

    /// <summary>Edits to the packed bytes would seldom get past the unpacking.</summary>
    [Fact]
    public void So_is_json_that_was_edited_before_it_was_compressed()
    {
        var sound = SavedTrial.As("ndjson");

        ReadOrRefused(edits => SavedTrial.Zlib(edits.Aggregate(sound, Apply)), new());
    }

    [Theory]
    [InlineData("_rels/.rels")]
    [InlineData("book/_rels/workbook.xml.rels")]
    [InlineData("book/worksheets/sheet1.xml")]
    public void So_is_a_workbook_with_an_edited_part(string part)
    {
        var sound = SavedTrial.As("moved xlsx");
        byte[] Edited(Edit[] edits) =>
            SavedTrial.Repacked(sound, (path, bytes) => (path, path == part ? edits.Aggregate(bytes, Apply) : bytes));

        ReadOrRefused(Edited, new());
    }

    private static void ReadOrRefused(Func<Edit[], byte[]> edited, ReadOptions options)
    {
        var refused = 0;
        Property.Holds(Edits, Cases, edits =>
        {
            var bytes = edited(edits);
            var before = GC.GetAllocatedBytesForCurrentThread();

            var failure = Record.Exception(() => TrialFile.Read("test", bytes, options).Trial);

            Assert.True(failure is null or InputException, $"{failure}");
            Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, MostBytesAllocated);
            refused += failure is null ? 0 : 1;
        });

        // Otherwise the edits do not reach the parser.
        Assert.InRange(refused, Cases / 10, Cases);
    }

    private static byte[] Apply(byte[] bytes, Edit edit)
    {
        var at = edit.Place % (bytes.Length + 1);
        var token = Tokens[edit.Value % Tokens.Length];
        var run = 1 + edit.Value % LongestRun;
        byte[] Replace(int length, IEnumerable<byte> with) => [.. bytes[..at], .. with, .. bytes.Skip(at + length)];

        return edit.Kind switch
        {
            EditKind.SetByte => Replace(1, [edit.Value]),
            EditKind.WriteToken => Replace(token.Length, token),
            EditKind.InsertToken => Replace(0, token),
            EditKind.Remove => Replace(run, []),
            EditKind.Repeat => Replace(0, bytes.Skip(at).Take(run)),
            _ => throw new ArgumentException($"{edit.Kind} is not a kind of edit.", nameof(edit)),
        };
    }

    private sealed record Edit(EditKind Kind, int Place, byte Value);
}
