using CsCheck;
using static Sojourn.TrialFiles.Tests.Typed;

namespace Sojourn.TrialFiles.Tests;

/// <summary>Files that could be misread without a word.</summary>
public class DoubtTests
{
    private const string Dated = "--enters death=died --last-contact seen --enrolment start";

    [Theory]
    [InlineData("lost to follow-up")]
    [InlineData("LTFU")]
    [InlineData("Withdrew consent")]
    [InlineData("drop_out")]
    [InlineData("End of study")]
    [InlineData("alive at cut-off")]
    [InlineData("perdu de vue")]
    public void A_label_that_probably_means_censoring_is_questioned(string label)
    {
        var rows = $"id,time,state;1,0,well;1,4,dead;2,0,well;2,6,{label}";

        Refused(rows, "", $"'{label}'", "--censored", "--absorbing");
        Assert.Equal("well 0, dead 4; 4 | well 0; 6", Read(rows, $"--censored {label}").Histories());
        Assert.Equal(2, Read(rows, $"--absorbing dead,{label}").Trial.States.Count(state => state.Absorbing));
    }

    [Fact]
    public void An_unfamiliar_final_state_gets_a_note_and_censored_takes_several_labels()
    {
        const string rows = "id,t1,t2,s1,s2;1,0,4,well,dead;2,0,6,well,weg;3,0,7,well,fort";

        Assert.Equal(2, Read(rows).Notes.Count(note => note.Contains("--censored")));
        foreach (var options in new[] { "--censored weg --censored fort", "--censored weg,fort" })
            Assert.Equal("well 0, dead 4; 4 | well 0; 6 | well 0; 7", Read(rows, options).Histories());
        Refused(rows, "--censored weg --censored frot", "--censored frot matches nothing", "'fort'");
    }

    [Theory]
    [InlineData("40,55,61,72,80,999", "age=999")]
    [InlineData("40,55,61,72,80,998,999", "age=998/999")]
    [InlineData("40,55,61,72,80,-9", "age=-9")]
    [InlineData("0,1,1,0,1,9", "age=9")]
    [InlineData("40,55,61,72,80,99", null)]
    [InlineData("-1,1,1,-1,1,-1", null)]
    [InlineData("-12,-9,0,4,8,9", null)]
    public void A_likely_missing_code_gets_a_warning_that_names_the_option(string ages, string? code)
    {
        var rows = "time,status,age;" + string.Join(';', ages.Split(',').Select((age, i) => $"{i + 1},{i % 2},{age}"));

        var notes = Read(rows).Notes;

        Assert.Equal(code is null ? 0 : 1, notes.Count);
        if (code is null)
            return;
        Expect.Mentions(notes[0], $"--missing-code {code}");
        Assert.Equal(
            code.Split('/').Length,
            Read(rows, $"--missing-code {code}").Trial.Column("age").Numbers!.Count(double.IsNaN)
        );
    }

    [Fact]
    public void A_missing_code_without_a_column_never_blanks_a_time() =>
        Refused(
            "id,died,seen,age;1,999,1200,999;2,,800,50",
            "--enters death=died --last-contact seen --missing-code 999",
            "'died'",
            "COLUMN=999"
        );

    [Theory]
    [InlineData("9999-12-31")]
    [InlineData("31/12/2999")]
    [InlineData("1900-01-01")]
    public void A_placeholder_date_is_refused_until_it_is_named(string placeholder)
    {
        var rows = $"id,start,died,seen;1,2020-01-01,2020-01-06,2020-01-06;2,2020-01-01,{placeholder},2020-01-09";

        Refused(rows, Dated, "placeholder date", $"--missing-code {placeholder}");
        Assert.Equal(
            "initial 0, death 5; 5 | initial 0; 8",
            Read(rows, $"{Dated} --missing-code {placeholder}").Histories()
        );
    }

    [Fact]
    public void Dates_that_a_spreadsheet_converted_in_part_are_refused_and_other_mixtures_are_read()
    {
        const string start = "id,start,died,seen;1,2020-01-01,,25/03/2020;2,2020-01-01,,";

        Refused($"{start}2020-04-03", Dated, "converted only some dates", "'2020-04-03'", "'25/03/2020'");
        Assert.Equal([84, 103], Read($"{start}2020-04-13;3,2020-01-01,2020-02-02,", Dated).Trial.LastContacts[..2]);
    }

    [Fact]
    public void The_rows_of_one_day_may_come_in_any_order() => Property.Holds(Gen.Int[0, 9999], 30, seed =>
        {
            const string rows =
                "id,time,state;1,0,well;1,0,ill;1,6,ill;2,0,well;2,4,ill;2,4,dead;3,0,well;3,2,ill;3,9,dead;"
                + "4,0,well;4,5,well;4,5,ill;4,5,censored";

            Assert.Equal(
                "well 0, ill 0; 6 | well 0, ill 4, dead 4; 4 | well 0, ill 2, dead 9; 9 | well 0, ill 5; 5",
                Read(Trials.Shuffled(rows.Replace(';', '\n'), seed), "--times since-enrolment").Histories()
            );
        });

    [Fact]
    public void Where_either_order_is_possible_the_user_is_asked()
    {
        const string events = "id,time,state;1,0,well;1,2,ill;1,4,well;1,5,well;2,0,well;2,3,well;2,3,ill;2,8,censored";
        const string wide = "id,a,b,seen;1,1,2,9;2,2,1,9;3,4,4,9";
        const string options = "--enters b=b --enters a=a --last-contact seen";

        Refused(events, "", "patient 2", "--same-day as-listed");
        Refused(wide, options, "patient 3", "--same-day as-listed");
        Assert.Equal("well 0, ill 3; 8", Read(events, "--same-day as-listed").Trial.History(1));
        Assert.Equal("initial 0, b 4, a 4; 9", Read(wide, $"{options} --same-day as-listed").Trial.History(2));
    }

    [Fact]
    public void Where_chooses_rows_in_every_file_that_has_the_column()
    {
        const string rows = "id,time,status,site;1,5,1,a;2,6,0,b;3,7,0,;4,8,1,c";
        string[] IdsWhere(string options) => Read(rows, options, ("adsl", "id,sex;1,f;2,m;3,f;4,f")).Trial.Ids;

        Assert.Equal(["1", "2"], IdsWhere("--where site=A/b"));
        Assert.Equal(["2", "3", "4"], IdsWhere("--where site!=a"));
        Assert.Equal(["1", "4"], IdsWhere("--where site!= --where sex=f --subjects adsl"));
        Refused(rows, "--where site=d", "no row", "'a' (1 row)");
        Refused(rows, "--where centre=a", "no column 'centre'");
    }
}
