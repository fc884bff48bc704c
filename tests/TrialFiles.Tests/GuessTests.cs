using static Sojourn.TrialFiles.Tests.Typed;

namespace Sojourn.TrialFiles.Tests;

public class GuessTests
{
    [Theory]
    [InlineData("time,status;5,1;6,2;8,2", "--enters event=time:status=2")]
    [InlineData("os_months,CNSR,diagtime;5,1,2;6,0,3;8,0,4", "--enters event=os_months:CNSR=0")]
    [InlineData("futime,vital_status;5,Dead;6,Alive;8,Dead", "--enters event=futime:vital_status=Dead")]
    [InlineData(
        "id,dtime,death,rtime,recur;1,5,1,2,1;2,6,0,6,0;3,8,0,3,1",
        "--enters recur=rtime:recur=1 --enters death=dtime:death=1"
    )]
    [InlineData("id,PARAMCD,AVAL,CNSR;1,OS,9,0;1,DOR,2,0;1,PFS,4,0", "--enters progression=PFS --enters death=OS")]
    [InlineData(
        "patno,k,time,status;1,1,4,1;1,2,9,1;2,1,7,0;2,2,7,0",
        "--id patno --column endpoint=k --enters k-1=1 --enters death=2"
    )]
    [InlineData("id,t1,t2,s1,s2;1,0,4,1,2", "")]
    public void A_guess_reads_the_file(string rows, string options)
    {
        var first = FirstReading.Of(Source(rows), []);

        Assert.Equal(options, string.Join(' ', first.Guesses.SelectMany(guess => guess.Arguments)));
        Assert.Equal(Read(rows, options).Histories(), first.File.Histories());
    }

    [Fact]
    public void A_refusal_names_options_that_work_and_no_guess_hides_a_question()
    {
        Refused("days,died;5,1;6,0;8,1", "", "add --enters died=days:died=1");
        Expect.Refusal(
            () => FirstReading.Of(Source("time,CNSR;5,1;6,0;8,1"), Options("--enters death=time:CNSR")),
            "means censored"
        );
    }
}
