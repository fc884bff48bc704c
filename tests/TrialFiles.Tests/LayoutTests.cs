using System.Text;
using CsCheck;
using Sojourn.Estimation;
using Sojourn.Messages;

namespace Sojourn.TrialFiles.Tests;

/// <summary>Every layout gives the histories of the clean interval file.</summary>
public class LayoutTests
{
    private const string Events =
        "id,time,state,A,z\n1,0,1,1,1\n1,1,2,1,1\n1,4,3,1,1\n2,0,1,1,2\n2,2,1,1,2\n"
        + "3,0,1,1,3\n3,3,2,1,3\n3,12,2,1,3\n4,0,1,-1,1\n4,6,1,-1,1\n5,0,1,-1,3\n5,8,3,-1,3";
    private const string Wide =
        "id,resp,last,died,A,z\n1,1,4,1,1,1\n2,NA,2,0,1,2\n3,3,12,0,1,3\n4,,6,0,-1,1\n5,,8,1,-1,3";
    private const string Subjects = "ID,A,z\n1,1,1\n2,1,2\n3,1,3\n4,-1,1\n5,-1,3";

    private static readonly ReadOptions WideOptions = new()
    {
        InitialState = "1",
        Enters = [new("2", "resp"), new("3", "last:died")],
        LastContactColumn = "last",
    };

    [Theory]
    [InlineData("id,t1,t2,s1,s2", "Patient ID,tstart,tstop,from,to")]
    [InlineData("id,t1,t2,s1,s2", "subject,Start,Stop,From State,To State")]
    [InlineData("2,0,2,1,1", "2,0,2,1,cens")]
    [InlineData("4,0,6,1,1,-1,1", "4,2.5,6,1,1,-1,1\n4,0,2.5,1,1,-1,1")]
    public void Intervals_under_other_names_and_spellings(string clean, string other) =>
        AssertFive(Read(Trials.FiveCsv.Replace(clean, other)), Layout.Intervals);

    [Fact]
    public void Columns_and_a_censoring_code_can_be_named() =>
        AssertFive(
            Read(
                Trials.FiveCsv.Replace("t2,s1", "until,in").Replace("2,0,2,1,1", "2,0,2,1,0"),
                new()
                {
                    Columns = new Dictionary<string, string> { ["stop"] = "until", ["from"] = "in" },
                    CensoredLabels = ["0"],
                }
            ),
            Layout.Intervals
        );

    [Fact]
    public void Events_in_any_order() =>
        Property.Holds(Gen.Int[0, 9999], 20, seed => AssertFive(Read(Trials.Shuffled(Events, seed)), Layout.Events));

    [Fact]
    public void Daily_rows_with_baseline_columns_in_another_file()
    {
        var five = Trials.Five;
        var days =
            from i in Enumerable.Range(0, 5)
            from day in Enumerable.Range(1, five.IsAbsorbed(i) ? 20 : (int)five.LastContacts[i])
            let entry = Array.FindLastIndex(five.Paths.Times, five.Paths.Starts[i + 1] - 1, time => time <= day)
            select $"{i + 1},{day},{five.Paths.States[entry] + 1}";

        AssertFive(
            Read(
                string.Join('\n', days.Prepend("id,day,state")),
                new()
                {
                    InitialState = "1",
                    Absorbing = ["3"],
                    SubjectsPath = "other",
                },
                Subjects
            ),
            Layout.Events
        );
    }

    [Fact]
    public void Several_events_on_one_date_keep_their_order_unless_times_of_day_give_it()
    {
        const string header = "id,date,state,enrolled\n1,2021-03-01,well,2021-03-01\n";

        var given = Read(header + "1,2021-03-05,ill,\n1,2021-03-05,dead,").Trial;
        var timed = Read(header + "1,2021-03-05 14:00,dead,\n1,2021-03-05 09:30,ill,").Trial;

        Assert.Equal(["well", "ill", "dead"], given.StateNames);
        Assert.Equal([0, 4, 4], given.Paths.Times);
        Assert.Equal(Identifiers.OfSnapshot(given), Identifiers.OfSnapshot(timed));
    }

    [Fact]
    public void Visit_gaps_in_place_of_times_are_noticed_and_can_be_read()
    {
        const string gaps = "id,time,state\n1,0,a\n1,30,b\n1,28,a\n2,0,a\n2,31,a\n2,29,b\n2,30,c";

        Expect.Refusal(() => Read(gaps), "gaps between visits", "--times gaps");
        Assert.Equal([0, 30, 58, 0, 60, 90], Read(gaps, new() { Times = TimeOrigin.Gaps }).Trial.Paths.Times);
        Expect.Refusal(
            () => Trials.Parse("id,t1,t2,s1,s2\n1,0,30,1,2\n1,0,28,2,3"),
            "overlaps",
            "not from the visit before"
        );
    }

    [Fact]
    public void Events_without_a_starting_state_ask_for_it() =>
        Expect.Refusal(() => Read("id,time,state\n1,3,b\n2,0,a\n2,1,b").Trial, "row 2, patient 1", "--initial-state");

    [Fact]
    public void One_row_a_patient() => AssertFive(Read(Wide, WideOptions), Layout.Wide);

    [Fact]
    public void A_forgotten_status_column_is_pointed_out()
    {
        Assert.Empty(Read(Wide, WideOptions).Notes);
        Expect.Mentions(
            Assert.Single(Read(Wide, WideOptions with { Enters = [new("2", "resp"), new("died", "last")] }).Notes),
            "nobody is censored",
            "--enters died=last:died"
        );
    }

    [Fact]
    public void In_the_wide_layout_the_first_absorbing_entry_ends_the_path_and_ties_follow_the_order_given()
    {
        var trial = Read(
            "id,cr,relapse,last,death\n1,9,5,20,1\n2,5,5,5,0",
            new()
            {
                InitialState = "induction",
                Enters = [new("failure", "relapse"), new("remission", "cr"), new("failure", "last:death")],
                LastContactColumn = "last",
                Absorbing = ["failure"],
            }
        ).Trial;

        Assert.Equal(["induction", "failure", "remission"], trial.StateNames);
        Assert.Equal([0, 1, 0, 2, 1], trial.Paths.States);
        Assert.Equal([5, 5], trial.LastContacts);
    }

    [Theory]
    [InlineData("3,3,12", "3,13,12", "row 4, patient 3: '2' is entered at 13, after the last contact at 12")]
    [InlineData("5,,8,1", "5,,8,maybe", "row 6, patient 5: 'died' is 'maybe'")]
    [InlineData("5,,8,1", "4,,8,1", "row 6, patient 4: the patient is in row 5 already")]
    [InlineData("4,,6,0", "4,,,0", "row 5, patient 4: 'last' is missing")]
    public void Faults_of_the_wide_layout(string sound, string faulty, string message) =>
        Expect.Refusal(() => Read(Wide.Replace(sound, faulty), WideOptions).Trial, message);

    [Fact]
    public void Myeloid_as_published_has_the_histories_of_its_interval_file()
    {
        var wide = TrialFile
            .Read(
                Repository.Shared("trials/myeloid-wide.csv"),
                new()
                {
                    InitialState = "1",
                    Enters = [new("2", "crtime"), new("3", "rltime"), new("3", "futime:death")],
                    LastContactColumn = "futime",
                    Absorbing = ["3"],
                }
            )
            .Trial;

        AssertSamePaths(TrialFile.Read(Repository.Shared("trials/myeloid.csv"), new()).Trial, wide);
    }

    [Fact]
    public void Msdata_has_the_snapshot_id_of_its_interval_file()
    {
        var msdata = TrialFile.Read(Repository.Shared("trials/prothr-msdata.csv"), new());

        Assert.Equal(
            (
                Layout.Msdata,
                Identifiers.OfSnapshot(TrialFile.Read(Repository.Shared("trials/prothr.csv"), new()).Trial)
            ),
            (msdata.Layout, Identifiers.OfSnapshot(msdata.Trial))
        );
    }

    [Theory]
    [InlineData("id,tstart,tstop,from,to,status\n1,0,1,1,2,0\n1,0,1,1,3,1", "--layout msdata")]
    [InlineData("id,age,sex\n1,50,f", "do not show its layout")]
    [InlineData("id,t1,t2,s1,s3\n1,0,1,1,2", "no column 's2'")]
    public void An_unclear_layout_is_never_guessed(string text, string message) =>
        Expect.Refusal(() => Read(text), message);

    [Fact]
    public void Patients_who_are_in_only_one_of_two_files_are_never_dropped_silently()
    {
        Expect.Mentions(
            Assert.Single(Read(Events, new() { SubjectsPath = "other" }, Subjects + "\n6,1,1").Notes),
            "no rows",
            "'6'"
        );
        Expect.Refusal(
            () => Read(Events, new() { SubjectsPath = "other" }, Subjects.Replace("\n5,-1,3", "")).Trial,
            "patient 5: the patient is not in other"
        );
    }

    internal static TrialFile Read(string text, ReadOptions? options = null, string other = "") =>
        TrialFile.Read(
            "test.csv",
            Encoding.UTF8.GetBytes(text),
            options ?? new(),
            new Dictionary<string, byte[]> { ["other"] = Encoding.UTF8.GetBytes(other) }
        );

    internal static void AssertSamePaths(Trial expected, Trial actual)
    {
        Assert.Equal(expected.Ids, actual.Ids);
        Assert.Equal(expected.Paths.Times, actual.Paths.Times);
        Assert.Equal(expected.Paths.States, actual.Paths.States);
        Assert.Equal(expected.LastContacts, actual.LastContacts);
    }

    private static void AssertFive(TrialFile file, Layout layout) =>
        Assert.Equal((layout, Identifiers.OfSnapshot(Trials.Five)), (file.Layout, Identifiers.OfSnapshot(file.Trial)));
}
