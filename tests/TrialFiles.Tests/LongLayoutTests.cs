using static Sojourn.TrialFiles.Tests.Typed;

namespace Sojourn.TrialFiles.Tests;

/// <summary>Start, stop and status rows, and a row for each endpoint.</summary>
public class LongLayoutTests
{
    private const string Recurrent =
        "id,tstart,tstop,status,age;1,9,12,0,41;1,0,4,1,40;1,4,9,1,41;2,0,7,0,50;3,0,2,1,60;3,2,3,0,60";

    [Theory]
    [InlineData("", "event-free 0, event 4; 4")]
    [InlineData("--absorbing none", "event-free 0, event 4; 12")]
    [InlineData("--absorbing event", "event-free 0, event 4; 4")]
    [InlineData("--enters once=tstop:status --enters again=tstop:status", "event-free 0, once 4, again 9; 9")]
    public void Recurrent_events_lead_to_the_states_that_are_named(string options, string history) =>
        Assert.Equal(history, Read(Recurrent, options).Trial.History(0));

    [Fact]
    public void Words_in_the_status_are_states_and_a_gap_is_refused()
    {
        Assert.Equal(
            "event-free 0, relapse 4, death 9; 9 | event-free 0; 7",
            Read("id,tstart,tstop,event;1,0,4,relapse;1,4,9,death;2,0,7,censor").Histories()
        );
        Refused("id,tstart,tstop,status;1,0,4,0;1,5,9,0", "", "gap");
    }

    [Fact]
    public void A_changing_covariate_is_taken_from_the_earliest_row_on_request()
    {
        var asItStands = Read(Recurrent);
        asItStands.RequireBaseline(["age"]);

        Expect.Refusal(() => _ = asItStands.Trial, "'age' changes", "--first-value age");
        Assert.Equal([40, 50, 60], Read(Recurrent, "--first-value age").Trial.Column("age").Numbers!);
    }

    [Theory]
    [InlineData("--enters relapse=1 --enters death=2")]
    [InlineData("--enters death=2 --enters relapse=1")]
    public void Endpoints_combine_in_either_order(string options)
    {
        const string rows = "id,etype,time,status;1,2,9,1;1,1,4,1;2,1,7,0;2,2,7,0;3,1,5,1;3,2,5,1";

        Assert.Equal(
            "event-free 0, relapse 4, death 9; 9 | event-free 0; 7 | event-free 0, relapse 5, death 5; 5",
            Read(rows, options).Histories()
        );
        Assert.Equal(
            "initial 0, death 9; 9",
            Read(rows, "--where etype=2 --enters death=time:status").Trial.History(0)
        );
    }

    [Theory]
    [InlineData("stop", "well 0; 20")]
    [InlineData("continue", "well 0, dead 60; 60")]
    public void An_endpoint_that_is_censored_early_is_read_alike_in_all_layouts(string choice, string history)
    {
        var common = $"--initial-state well --early-censoring {choice}";
        TrialFile[] files =
        [
            Read("id,pfs,prog,os,died;1,20,0,60,1;2,5,1,9,1", $"{common} --enters ill=pfs:prog --enters dead=os:died"),
            Read(
                "id,PARAMCD,AVAL,CNSR;1,PFS,20,1;1,OS,60,0;2,PFS,5,0;2,OS,9,0",
                $"{common} --enters ill=PFS --enters dead=OS"
            ),
            Read(
                "id,endpoint,time,status;1,a,20,0;1,b,60,1;2,a,5,1;2,b,9,1",
                $"{common} --enters ill=a --enters dead=b"
            ),
        ];

        Assert.All(files, file => Assert.Equal(history, file.Trial.History(0)));
        Assert.All(files, file => Expect.Mentions(Assert.Single(file.Notes), "1 patient", "--early-censoring"));
    }
}
