using static Sojourn.TrialFiles.Tests.Typed;

namespace Sojourn.TrialFiles.Tests;

/// <summary>ADaM as sponsors write it: with further parameters, evaluators and day numbers.</summary>
public class AdamDoubtTests
{
    private const string Adtte =
        "USUBJID,PARAMCD,STARTDT,AVAL,CNSR;1,DOR,2021-02-10,60,0;1,PFS,2021-01-01,100,0;1,OS,2021-01-01,200,0";
    private const string Options =
        "--time-unit days --responses adrs --enters progression=PFS --enters death=OS --enters response=OVR";
    private const string Path = "event-free 0, response 41, progression 100, death 200; 200";

    [Theory]
    [InlineData("2021-02-10")]
    [InlineData("22321")]
    [InlineData("44237")]
    public void A_response_is_timed_by_its_date_from_the_start_of_the_parameters_in_use(string date) =>
        Assert.Equal(Path, WithResponses($"ADT,ADY;1,OVR,PR,{date},33").Histories());

    [Fact]
    public void ADY_never_stands_in_silently()
    {
        Expect.Refusal(() => _ = WithResponses("ADT,ADY;1,OVR,PR,,33").Trial, "no date in ADT");
        Assert.Contains(WithResponses("ADY;1,OVR,PR,33").Notes, note => note.Contains("timed by ADY"));
    }

    [Fact]
    public void Parameters_with_different_origins_are_refused() =>
        Refused(Adtte, "--enters relapse=DOR --enters death=OS", "different origins");

    [Theory]
    [InlineData("PARQUAL")]
    [InlineData("AEVAL")]
    public void Evaluators_are_not_pooled(string column)
    {
        var adrs = $"ADT,{column};1,OVR,PR,2021-01-20,SITE;1,OVR,PR,2021-02-10,CENTRAL";

        Expect.Refusal(() => WithResponses(adrs), $"--where '{column}!=SITE' for 'CENTRAL'");
        Assert.Equal(Path, WithResponses(adrs, $"--where {column}!=SITE").Histories());
    }

    [Theory]
    [InlineData("", 200, "event-free 0, death 200; 200")]
    [InlineData("Death without progression", 199, "event-free 0, death 200; 200")]
    [InlineData("Progressive disease", 200, "event-free 0, progression 200, death 200; 200")]
    public void A_PFS_event_that_is_a_death_is_no_progression(string description, int day, string history)
    {
        var rows = $"USUBJID,PARAMCD,AVAL,CNSR,EVNTDESC;1,PFS,{day},0,{description};1,OS,200,0,Death";

        Assert.Equal(history, Read(rows, "--enters progression=PFS --enters death=OS").Histories());
        Assert.Equal(history, Read(rows, "--enters death=OS --enters progression=PFS").Histories());
    }

    private static TrialFile WithResponses(string rows, string more = "") =>
        Read(Adtte, $"{Options} {more}", ("adrs", $"USUBJID,PARAMCD,AVALC,{rows}"));
}
