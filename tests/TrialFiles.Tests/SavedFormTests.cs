using System.Text;
using Sojourn.Messages;

namespace Sojourn.TrialFiles.Tests;

/// <summary>However a file was saved, it gives the same histories, or a refusal that says what to do.</summary>
public class SavedFormTests
{
    private const string Clean =
        "id,t1,t2,s1,s2,arm,dose\nZoë,0,1.5,well,décès,Früh,1200.25\n007,0,2,well,ill,Früh,\n"
        + "007,2,1234,ill,ill,Früh,\n8,0,3,well,well,Spät,0.5\n";

    public static TheoryData<string> Texts =>
        [
            Clean.Replace("\n", "\r\n"),
            Clean.Replace("\n", "\r"),
            Clean.TrimEnd(),
            Clean + "\u001A",
            Clean.Replace(',', '\t'),
            Clean.Replace(',', '|'),
            Clean.Replace(',', ';'),
            Clean.Replace(',', ';').Replace('.', ','),
            Clean.Replace(',', ';').Replace('.', ',').Replace("1200", "1.200").Replace("1234", "1.234"),
            Clean.Replace(',', ';').Replace('.', ',').Replace("1200", "1\u202F200"),
            Clean.Replace("1234", "\"1,234\""),
            Clean.Replace("1234", "1.234e3").Replace(",2,", ",2.0,"),
            "sep=;\n" + Clean.Replace(',', ';'),
            "Trial 7, final export\n\nExported on,2026-01-05,,,,,\n" + Clean,
            Clean.Replace("\n", "\n\n,,,,,,\n"),
            Clean.Replace("\n", ",,\n"),
            Clean.Replace(",", " ,\u00A0"),
            Clean.Replace("id,t1,t2,s1,s2", "ID, T1,T2 ,S1,S2"),
            Clean.Replace("Früh,1200", "FRÜH,1200").Replace("ill,ill", "ill,Ill").Replace("FRÜH", "früh"),
            Clean.Replace(",\n", ",NA\n"),
            Clean.Replace(",\n", ",.\n"),
            Clean.Replace("007", "=\"007\""),
            string.Join('\n', Clean.TrimEnd().Split('\n').Select(line => $"\"{line.Replace(",", "\",\"")}\"")),
            string.Join('\n', Clean.TrimEnd().Split('\n').Select((line, row) => $"\"{(row == 0 ? "" : row)}\",{line}")),
            string.Join(
                '\n',
                Clean
                    .Replace(",\n", ",NA\n")
                    .TrimEnd()
                    .Split('\n')
                    .Select((line, row) => row == 0 ? line : $"\"{row}\",{line}")
            ),
        ];

    [Theory]
    [MemberData(nameof(Texts))]
    public void Other_spellings_give_the_same_snapshot(string text) => AssertSame(Encoding.UTF8.GetBytes(text));

    [Theory]
    [InlineData(65001, true)]
    [InlineData(1200, true)]
    [InlineData(1200, false)]
    [InlineData(1201, true)]
    [InlineData(1201, false)]
    [InlineData(12000, true)]
    [InlineData(1252, false)]
    public void Other_encodings_give_the_same_snapshot(int codePage, bool withMark)
    {
        var encoding = CodePagesEncodingProvider.Instance.GetEncoding(codePage) ?? Encoding.GetEncoding(codePage);

        AssertSame([.. withMark ? encoding.GetPreamble() : [], .. encoding.GetBytes(Clean)]);
    }

    [Theory]
    [InlineData("id;t1;t2;s1;s2\n1;0;1,234;1;2", 1234, 1.234)]
    [InlineData("id;t1;t2;s1;s2\n1;0;1.234;1;2", 1.234, 1234)]
    [InlineData("id,t1,t2,s1,s2\n1,0,\"1,234\",1,2", 1234, 1.234)]
    public void An_ambiguous_number_needs_the_flag(string text, double withPoint, double withComma)
    {
        Expect.Refusal(() => Trials.Parse(text), "row 2", "--decimal");
        Assert.Equal([withPoint], Trials.Parse(text, new() { DecimalMark = DecimalMark.Point }).LastContacts);
        Assert.Equal([withComma], Trials.Parse(text, new() { DecimalMark = DecimalMark.Comma }).LastContacts);
    }

    [Fact]
    public void A_code_page_is_never_assumed_silently_and_can_be_named()
    {
        var cyrillic = CodePagesEncodingProvider.Instance.GetEncoding(1251)!.GetBytes("id,t1,t2,s1,s2\n1,0,1,жив,умер");

        Expect.Mentions(Assert.Single(TrialFile.Read("test.csv", cyrillic, new()).Notes), "Windows-1252", "--encoding");
        Assert.All(["windows-1251", "cp1251"], name =>
            Assert.Equal(
                ["жив", "умер"],
                TrialFile.Read("test.csv", cyrillic, new() { Encoding = name }).Trial.StateNames
            )
        );
    }

    [Fact]
    public void A_file_marked_as_UTF8_that_is_not_is_refused() =>
        Expect.Refusal(
            () => TrialFile.Read("test.csv", [.. Encoding.UTF8.Preamble, .. Encoding.Latin1.GetBytes(Clean)], new()),
            "marked as UTF-8"
        );

    [Theory]
    [InlineData("de\u0301ce\u0300s", 1)]
    [InlineData("gue\u0301ri", 0)]
    [InlineData("déçus", 0)]
    public void One_label_with_its_accents_stored_in_two_ways_brings_a_note(string other, int notes) =>
        Assert.Equal(
            notes,
            TrialFile
                .Read(
                    "test.csv",
                    Encoding.UTF8.GetBytes($"id,t1,t2,s1,s2\n1,0,1,well,décès\n2,0,1,well,{other}"),
                    new()
                )
                .Notes.Count(note => note.Contains("stored in two ways"))
        );

    [Fact]
    public void Letter_case_can_be_made_to_matter()
    {
        const string genotypes = "id,t1,t2,s1,s2,gene\n1,0,1,1,2,AA\n2,0,1,1,2,Aa\n";

        Expect.Mentions(
            Assert.Single(TrialFile.Read("test.csv", Encoding.UTF8.GetBytes(genotypes), new()).Notes),
            "'Aa' as 'AA'",
            "--match-case"
        );
        Assert.Equal<string?>(["AA", "Aa"], Trials.Parse(genotypes, new() { MatchCase = true }).Columns[0].Texts!);
    }

    [Fact]
    public void Rows_are_numbered_as_an_editor_shows_them() =>
        Expect.Refusal(
            () => Trials.Parse("Title\r\n\r\nid,t1,t2,s1,s2,note\r\n1,0,1,1,2,\"two\r\nlines\"\r\n\r\n2,0,x,1,2,\r\n"),
            "row 7, patient 2"
        );

    [Theory]
    [InlineData("", "is empty")]
    [InlineData("id,t1,t2,s1,s2\n", "no rows")]
    [InlineData("id,t1,t2,s1,s2,a,a\n1,0,1,1,2,3,4", "two columns called 'a'")]
    [InlineData("\u0001\0\0\0\0\0\0\0", "not a text file")]
    public void A_file_that_is_no_table_says_why(string text, string cause) =>
        Expect.Refusal(() => Trials.Parse(text), cause);

    private static void AssertSame(byte[] content) =>
        Assert.Equal(
            Identifiers.OfSnapshot(Trials.Parse(Clean)),
            Identifiers.OfSnapshot(TrialFile.Read("test.csv", content, new()).Trial)
        );
}
