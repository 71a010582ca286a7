import ipywidgets
from scipy import stats

from ruinlib.notebook import upload_claims


def choose_file(button, content):
    """Send the button what the browser sends, which differs between ipywidgets 7 and 8."""
    details = {"name": "a.csv", "type": "text/csv", "size": len(content)}
    if ipywidgets.__version__.startswith("7."):
        file = {"metadata": [details | {"lastModified": 0}], "data": [memoryview(content)]}
        button.set_state(file | {"_counter": button._counter + 1})
    else:
        file = details | {"last_modified": 0, "content": memoryview(content)}
        button.set_state({"value": [file]})


def test_the_upload_widget_shows_a_report_or_the_reason(shown_widget):
    amounts = stats.lomax(2).rvs(800, random_state=1) + 1
    content = "Loss\n" + "".join(f"{amount:.6f}\n" for amount in amounts)
    upload, _, amount, _, view = shown_widget(upload_claims()).children
    choose_file(upload, content.encode())
    assert "heavy" in view.value
    choose_file(upload, b"Loss\n1\n2\n6000\n")
    assert ">6,003" in view.value
    amount.value = "<b>"
    assert "&lt;b&gt;&#x27; matches no column" in view.value


def test_the_boxes_add_columns_select_rows_and_group_them():
    content = b"Claim,Line,Paid,Costs\nA,fire,100,1\nA,fire,-30,2\nB,fire,50,4\nC,motor,900,8\n"
    page = upload_claims().answer(content, 0.2, "paid; costs", "", "claim", "line=fire")
    assert "Added up 3 rows" in page
    assert ">127" in page


def test_the_boxes_take_the_options_of_the_analysis():
    content = ("Loss\n" + "".join(f"{1 + i / 7:.2f}\n" for i in range(60))).encode()
    page = upload_claims().answer(content, 0.2, "", "", premium="999", claims_per_year=" 40 ")
    assert "999 / 40" in page
    assert "limit must be a number" in upload_claims().answer(content, 0.2, "", "", limit="<ten>")
