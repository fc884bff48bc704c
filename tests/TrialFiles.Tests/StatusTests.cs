using static Sojourn.TrialFiles.Tests.Typed;

namespace Sojourn.TrialFiles.Tests;

/// <summary>Plain time and status, in its many codings.</summary>
public class StatusTests
{
    private const string DeathThenCensoring = "initial 0, death 5; 5 | initial 0; 8";

    [Theory]
    [InlineData("status", "1", "0", "")]
    [InlineData("status", "2", "1", "=2")]
    [InlineData("status", "2.0", "1.0", "=2")]
    [InlineData("status", "Dead", "Alive", "")]
    [InlineData("status", "event", "censored", "")]
    [InlineData("status", "died of disease", "lost to follow-up", "")]
    [InlineData("status", "CR/PR", "other", "=CR/PR")]
    [InlineData("status", "B", "A", " --censored a")]
    [InlineData("CNSR", "0", "1", "=0")]
    [InlineData("alive", "N", "Y", "=n")]
    public void Every_coding_gives_the_same_histories_and_is_accounted_for(
        string name,
        string died,
        string lived,
        string rest
    )
    {
        var file = Read($"time,{name};5,{died};8,{lived}", $"--enters death=time:{name}{rest}");

        Assert.Equal(DeathThenCensoring, file.Histories());
        Assert.Contains($"death: 1 event ({name} = {died}), 1 censored ({name} = {lived})", file.Account);
    }

    [Fact]
    public void Cause_codes_are_states_of_their_own_or_are_taken_together()
    {
        const string rows = "time,status;5,2;6,1;8,0";

        Assert.Equal(
            "initial 0, death 5; 5 | initial 0, graft 6; 6 | initial 0; 8",
            Read(rows, "--enters graft=time:status=1 --enters death=time:status=2").Histories()
        );
        Assert.Equal(
            "initial 0, end 5; 5 | initial 0, end 6; 6 | initial 0; 8",
            Read(rows, "--enters end=time:status=1/2").Histories()
        );
        Refused(
            rows,
            "--enters death=time:status",
            "'0' (1 row), '1' (1 row), '2' (1 row)",
            "--enters death=time:status=2"
        );
        Refused(rows, "--enters death=time:status=3", "no row", "status = '3'");
    }

    [Theory]
    [InlineData("CNSR")]
    [InlineData("os_cnsr")]
    [InlineData("isCensored")]
    [InlineData("alive")]
    [InlineData("cens")]
    public void A_name_that_suggests_the_opposite_coding_is_questioned(string name) =>
        Refused($"time,{name};5,1;8,0", $"--enters death=time:{name}", $"death=time:{name}=0", $"death=time:{name}=1");

    [Fact]
    public void The_times_can_settle_a_doubtful_name_and_can_cast_doubt_on_a_plain_one()
    {
        // Half die before day 100, on which the trial ends for all others.
        static string Rows(string name, int death) =>
            $"time,{name};"
            + string.Join(';', Enumerable.Range(1, 100).Select(i => i <= 50 ? $"{i},{death}" : $"100,{1 - death}"));

        var asNamed = Read(Rows("cens", death: 1), "--enters death=time:cens");

        Assert.Contains("death: 50 events (cens = 1), 50 censored (cens = 0)", asNamed.Account);
        Expect.Mentions(Assert.Single(asNamed.Notes), "despite the name");
        Refused(Rows("cens", death: 0), "--enters death=time:cens", "means censored");
        Refused(Rows("status", death: 0), "--enters death=time:status", "share the longest time", "status=0");
        Assert.Empty(Read(Rows("status", death: 1), "--enters death=time:status").Notes);
    }

    [Fact]
    public void A_death_needs_no_last_contact_and_may_follow_it()
    {
        const string options = "--enters death=died --last-contact seen";

        var blank = Read("id,died,seen;1,5,;2,,8", options);
        var earlier = Read("id,died,seen;1,5,3;2,,8", options);

        Assert.Equal(DeathThenCensoring, blank.Histories());
        Assert.Equal(DeathThenCensoring, earlier.Histories());
        Expect.Mentions(Assert.Single(earlier.Notes), "1 patient", "after the last contact");
        Refused("id,died,seen;1,5,;2,,", options, "patient 2", "'seen' is missing");
        Refused("id,ill,died,seen;1,2,5,;2,4,,", $"--enters ill=ill {options}", "patient 2", "'seen' is missing");
    }

    [Fact]
    public void Rows_are_not_taken_for_patients_where_a_column_shows_otherwise()
    {
        Refused("patno,time,status;7,5,1;7,8,0;9,3,0", "--enters death=time:status", "--id patno");
        Refused("t1,t2,s1,s2;0,5,1,2", "", "no column 'id'");
    }
}
