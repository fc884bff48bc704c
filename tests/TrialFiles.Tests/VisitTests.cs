using Sojourn.Estimation;
using static Sojourn.TrialFiles.Tests.Typed;

namespace Sojourn.TrialFiles.Tests;

public class VisitTests
{
    /// <summary>b comes first, so that the trial's order of patients is not the file's.</summary>
    private const string Scans =
        "id,time,state;b,0,well;b,15,well;b,30,well;b,44,censored;"
        + "a,0,well;a,10,well;a,20,ill;a,20,ill;a,30,ill;a,35,dead;a,35,dead;c,0,well;c,5,dead";

    private const string AdamOptions =
        "--initial-state stable --enters response=OVR --enters progression=PFS --enters death=OS --absorbing death "
        + "--responses adrs --time-unit days";

    [Fact]
    public void Rows_are_visits_unless_they_are_a_censoring_or_an_exact_entry()
    {
        var file = Read(Scans, "--seen-at-visits ILL");

        Assert.Equal("10 20 30 | 15 30 | ", file.Trial.VisitsText());
        Assert.Equal([1], file.Trial.Visits!.States);
        Assert.Equal(Read(Scans).Histories(), file.Histories());
        Assert.Null(file.UnusedVisits);
        Assert.Contains("'ill' seen only at visits: 5 visits after enrolment, and 1 patient without any", file.Account);
    }

    [Fact]
    public void Without_the_option_the_trial_has_no_visits_and_the_file_keeps_them_in_the_trials_order()
    {
        var file = Read(Scans);

        Assert.Null(file.Trial.Visits);
        Assert.Equal([0, 3, 5, 5], file.UnusedVisits!.Starts);
        Assert.Equal([10, 20, 30, 15, 30], file.UnusedVisits.Times);
    }

    [Fact]
    public void A_return_to_a_state_that_is_not_listed_is_exact_and_the_user_is_told()
    {
        var file = Read($"{Scans};d,0,well;d,10,ill;d,20,well", "--seen-at-visits ill");

        Assert.EndsWith("| 10", file.Trial.VisitsText());
        Assert.Contains(file.Notes, note => note.StartsWith("Entries into 'well' are", StringComparison.Ordinal));
    }

    [Fact]
    public void Changes_and_last_contacts_alone_are_no_schedule_of_visits()
    {
        const string changes = "id,time,state;a,0,well;a,4,ill;a,9,ill;b,0,well;b,5,dead";

        Assert.Null(Read(changes).UnusedVisits);
        Assert.Contains(Read(changes, "--seen-at-visits ill").Notes, note => note.Contains("The only visits are"));
    }

    [Fact]
    public void Follow_up_goes_on_to_a_last_contact_that_is_no_visit_and_a_final_state_can_be_seen_at_one()
    {
        var file = Read(
            "id,time,state,seen;a,0,well,50;a,10,well,50;a,20,NE,50;b,0,well,;b,10,well,;b,20,progression,",
            "--last-contact seen --censored NE --seen-at-visits progression"
        );

        Assert.Equal("well 0; 50 | well 0, progression 20; 20", file.Histories());
        Assert.Equal("10 | 10 20", file.Trial.VisitsText());
    }

    [Theory]
    [InlineData(Scans, "--seen-at-visits il", "Did you mean 'ill'?")]
    [InlineData("id,t1,t2,s1,s2;a,0,1,x,y", "--seen-at-visits y", "does not apply to the intervals layout")]
    [InlineData("USUBJID,PARAMCD,AVAL,CNSR;a,PFS,5,0", "--seen-at-visits event", "Give ADRS with --responses")]
    public void What_cannot_give_visits_is_refused(string rows, string line, string message) =>
        Refused(rows, line, message);

    [Fact]
    public void The_heart_transplant_data_are_read_as_published()
    {
        var options = Options("--seen-at-visits 1,2,3").Parse();
        var trial = TrialFile.Read(Repository.Shared("trials/as-published/cav.csv"), options).Trial;

        // Of the 2,846 rows, 622 are at the transplant and 251 are deaths.
        Assert.Equal(622, trial.Count);
        Assert.Equal(2846 - 622 - 251, trial.Visits!.Times.Times.Length);
        Assert.Equal([false, false, false, true], trial.States.Select(state => state.Absorbing));
    }

    [Theory]
    [InlineData("80,1", "200,1", "SD,-3;SD,40;NE,60;NON-CR/NON-PD,80", "stable 0; 200", "40 80")]
    [InlineData("80,1", "200,0", "PR,40;PR,80", "stable 0, response 40, death 200; 200", "40 80")]
    [InlineData("80,0", "200,1", "PR,40;PD,80;SD,300", "stable 0, response 40, progression 80; 200", "40 80")]
    [InlineData("40,1", "200,1", "SD,40;PD,160", "stable 0, progression 160; 200", "40 160")]
    [InlineData("70,0", "200,1", "SD,40", "stable 0, progression 70; 200", "40 70")]
    [InlineData("90,0", "90,0", "SD,40", "stable 0, death 90; 90", "40")]
    public void Evaluable_assessments_are_the_visits_and_follow_up_goes_on_to_that_of_survival(
        string progression,
        string death,
        string assessments,
        string history,
        string visits
    )
    {
        var trial = ReadAdam(progression, death, assessments, "--seen-at-visits response,progression").Trial;

        Assert.Equal(history, trial.History(0));
        Assert.Equal($"{visits} | 5", trial.VisitsText());
    }

    [Fact]
    public void Without_a_response_state_the_visits_are_those_of_the_overall_response()
    {
        const string rows = "USUBJID,PARAMCD,AVAL,CNSR;a,PFS,80,0;a,OS,200,0";
        const string assessments = "USUBJID,PARAMCD,AVALC,ADY;a,OVR,PR,40;a,BOR,PR,45;a,OVR,PD,80";
        var options = $"{AdamOptions.Replace("--enters response=OVR ", "")} --seen-at-visits progression";

        Assert.Equal("40 80", Read(rows, options, ("adrs", assessments)).Trial.VisitsText());
        Expect.Refusal(() => Read(rows, options, ("adrs", assessments.Replace("OVR", "X"))), "not clear which");
    }

    [Fact]
    public void Adam_without_the_option_stops_at_the_last_scan_and_keeps_the_scans_aside()
    {
        var file = ReadAdam("80,1", "200,1", "SD,40;SD,80;SD,", "");

        Assert.Equal("stable 0; 80", file.Trial.History(0));
        Assert.Null(file.Trial.Visits);
        Assert.Equal([40, 80, 5], file.UnusedVisits!.Times);
    }

    [Fact]
    public void Where_adrs_and_adtte_disagree_or_a_date_is_missing_the_user_is_told()
    {
        const string option = "--seen-at-visits progression";

        Assert.Contains(ReadAdam("40,1", "200,1", "PD,160", option).Notes, note => note.Contains("no such event"));
        Assert.Contains(ReadAdam("70,0", "200,1", "SD,40", option).Notes, note => note.Contains("no assessment shows"));
        Expect.Refusal(() => ReadAdam("70,1", "200,1", "SD,", option).Trial, "row 2, patient a", "has no date");
    }

    [Theory]
    [InlineData(0.0, 2.0, "visit at time 0")]
    [InlineData(2.0, 2.0, "not after the time before it")]
    [InlineData(2.0, 9.0, "after follow-up ended at 5")]
    [InlineData(2.0, double.NaN, "not a number")]
    public void A_trial_refuses_visits_that_cannot_be(double first, double second, string message)
    {
        var builder = new TrialBuilder([new("well", false), new("dead", true)], []).Add("a", [new(0, 0)], 5, []);
        builder.AddVisit(first);
        builder.AddVisit(second);

        Expect.Refusal(builder.Build, "Patient a", message);
    }

    /// <summary>Patient a as given, and patient b, who responds on day 5 so that the file has a response.</summary>
    private static TrialFile ReadAdam(string progression, string death, string assessments, string options)
    {
        var rows = string.Join(';', assessments.Split(';').Select(assessment => $"a,OVR,{assessment}"));
        return Read(
            $"USUBJID,PARAMCD,AVAL,CNSR;a,PFS,{progression};a,OS,{death};b,PFS,5,1;b,OS,5,1",
            $"{AdamOptions} {options}",
            ("adrs", $"USUBJID,PARAMCD,AVALC,ADY;{rows};b,OVR,CR,5;b,BOR,CR,2")
        );
    }
}
