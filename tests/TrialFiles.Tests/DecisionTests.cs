using Sojourn.Estimation;
using static Sojourn.TrialFiles.Tests.Typed;

namespace Sojourn.TrialFiles.Tests;

public class DecisionTests
{
    private const string Wide = "id,A,tr,r,Z,m,u,d;b,1,2,1,x,5,9,1;a,0,0,0,y,6,7,0;c,0,3,1,,7,8,0";
    private const string WideOptions = "--enters response=tr:r --enters death=u:d --last-contact u --absorbing death";
    private const string Decision = "--decision response=Z --decision-covariates m --absorbing none";

    [Fact]
    public void Only_patients_who_enter_the_state_with_an_arm_get_a_record_and_the_columns_are_no_baseline()
    {
        var file = Read(Wide, $"{WideOptions} --decision Response=z --decision-covariates m,tr");

        Assert.Equal(" | 2: Z=x m=5 tr=2 | ", file.Trial.LaterText());
        Assert.Equal(["A"], file.Trial.ColumnNames);
        Assert.Contains("decision on entering response: 1 patient with an arm in Z, 1 without", file.Account);
        Assert.Contains("Z: left out for 1 patient with no decision", file.Account);
        Expect.Refusal(() => Require(file, "m^2"), "'m'", "cannot also be a baseline column");
    }

    [Theory]
    [InlineData("x,1", "x,1", "x,1", "4: Z=x m=1")]
    [InlineData(",1", "x,2", "x,3", "4: Z=x m=2")]
    [InlineData("x,1", ",", "y,3", "4: Z=x m=1")]
    [InlineData(",", "x,", "x,3", "4: Z=x")]
    [InlineData(",1", ",", "x,3", "4: Z=x m=1")]
    [InlineData(",1", ",2", ",3", "")]
    public void The_value_is_the_one_current_at_the_decision_in_every_layout_with_rows_in_time(
        string before,
        string then,
        string after,
        string expected
    )
    {
        var intervals =
            $"id,t1,t2,s1,s2,Z,m;a,6,9,response,response,{after};a,0,4,well,response,{before};"
            + $"a,4,6,response,response,{then}";
        var counting = $"id,tstart,tstop,status,Z,m;a,6,9,0,{after};a,0,4,1,{before};a,4,6,0,{then}";
        var events = $"id,time,state,Z,m;a,6,response,{after};a,0,well,{before};a,4,response,{then}";

        Assert.Equal(expected, Read(intervals, Decision).Trial.LaterText());
        Assert.Equal(expected, Read(counting, $"{Decision} --enters response=tstop:status").Trial.LaterText());
        Assert.Equal(expected, Read(events, Decision).Trial.LaterText());
    }

    [Fact]
    public void An_arm_from_a_later_entry_is_not_dated_at_an_earlier_one()
    {
        var file = Read("id,time,state,Z,m;a,0,well,,1;a,2,response,,2;a,3,well,,3;a,5,response,x,4", Decision);

        Assert.Equal("5: Z=x m=4", file.Trial.LaterText());
    }

    [Fact]
    public void Decisions_may_share_a_column_but_a_patient_passes_only_one()
    {
        const string rows = "id,time,state,Z,Y;a,0,well,,;a,2,response,x,;a,5,relapse,x,u;b,0,well,,;b,3,relapse,y,v";
        const string shared = "--absorbing none --decision response=Z --decision relapse=Z";

        Assert.Equal("2: Z=x | 3: Z=y", Read(rows, shared).Trial.LaterText());
        Refused(rows, shared.Replace("relapse=Z", "relapse=Y"), "row 4, patient a", "passes at most one");
        Refused(rows.Replace("relapse,x", "relapse,w"), shared, "row 4, patient a", "passes at most one");
    }

    [Fact]
    public void The_arm_can_be_in_the_subjects_file_and_rows_without_times_must_agree()
    {
        const string rows = "USUBJID,PARAMCD,AVAL,CNSR,m;a,PFS,5,0,1;a,OS,9,1,";
        const string options =
            "--enters progression=PFS --enters death=OS --subjects adsl --decision progression=TRT02P "
            + "--decision-covariates m";
        var subjects = ("adsl", "USUBJID,TRT01P,TRT02P;a,x,y");

        Assert.Equal("5: TRT02P=y m=1", Read(rows, options, subjects).Trial.LaterText());
        Assert.Equal(["TRT01P"], Read(rows, options, subjects).Trial.ColumnNames);
        Expect.Refusal(() => Read($"{rows}2", options, subjects).Trial, "row 3", "which was current");
    }

    [Theory]
    [InlineData("--decision-covariates m", "needs a decision")]
    [InlineData("--decision response", "STATE=ARM_COLUMN")]
    [InlineData("--decision respons=Z", "Did you mean 'response'?")]
    [InlineData("--decision death=Z", "absorbing state")]
    [InlineData("--decision response=Q", "no column 'Q' for --decision")]
    [InlineData("--decision response=Z --decision response=m", "twice")]
    [InlineData("--decision response=Z --decision-covariates Z", "both a decision's arm and")]
    [InlineData("--decision response=Z --decision-covariates u", "'u' is read as")]
    [InlineData("--decision response=id", "the patient's id")]
    public void Options_that_cannot_be_meant_are_refused(string line, string message) =>
        Refused(Wide, $"{WideOptions} {line}", message);

    [Fact]
    public void A_later_column_cannot_have_a_baseline_columns_name()
    {
        var builder = new TrialBuilder([new("well", false), new("dead", true)], ["A"]) { LaterColumns = ["A"] };

        Expect.Refusal(builder.Add("a", [new(0, 0)], 5, ["1"]).Build, "'A' cannot be both");
    }

    [Fact]
    public void The_two_stage_data_are_read_as_published()
    {
        var path = Repository.Shared("trials/as-published/LRdata.csv");
        var options = Options("--enters response=TR:R --enters death=U:delta --decision response=Z").Parse();
        var responders = File.ReadLines(path).Select(line => line.Split(',')).Where(cells => cells[3] == "1").ToArray();

        var trial = TrialFile.Read(path, options).Trial;

        Assert.Equal(["X"], trial.ColumnNames);
        Assert.Equal(responders.Select(cells => double.Parse(cells[2])).Order(), trial.Later!.Times.Times.Order());
        Assert.Equal(responders.Count(cells => cells[4] == "1"), trial.Later.Columns[0].Numbers!.Sum());
    }

    private static TrialFile Require(TrialFile file, string column)
    {
        file.RequireBaseline([column]);
        return file;
    }
}
